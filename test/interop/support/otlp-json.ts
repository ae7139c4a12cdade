/** OTLP/JSON export requests, written by hand so that a test decides every field. */

function anyValue(value) {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value === 'number') return Number.isInteger(value) ? { intValue: value } : { doubleValue: value };
  if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValue) } };
  return { kvlistValue: { values: keyValues(value) } };
}

const keyValues = (attributes = {}) =>
  Object.entries(attributes).map(([key, value]) => ({ key, value: anyValue(value) }));
const nanos = (ms) => `${ms}000000`;

export function logsRequest(logs, resource = { 'service.name': 'test' }) {
  const logRecords = logs.map(({ time, body = '', attributes, ...rest }) => ({
    severityNumber: 17,
    timeUnixNano: nanos(time),
    body: anyValue(body),
    attributes: keyValues(attributes),
    ...rest,
  }));
  return { resourceLogs: [{ resource: { attributes: keyValues(resource) }, scopeLogs: [{ logRecords }] }] };
}

/** `exceptions` holds the attributes of each exception event. */
export function tracesRequest(list, resource = { 'service.name': 'test' }) {
  const spans = list.map(({ time, attributes, exceptions = [], ...rest }) => ({
    name: 'work',
    kind: 2,
    startTimeUnixNano: nanos(time - 20),
    endTimeUnixNano: nanos(time + 5),
    attributes: keyValues(attributes),
    events: exceptions.map((one) => ({ name: 'exception', timeUnixNano: nanos(time + 1), attributes: keyValues(one) })),
    ...rest,
  }));
  return { resourceSpans: [{ resource: { attributes: keyValues(resource) }, scopeSpans: [{ spans }] }] };
}

export async function send(url: string, request): Promise<void> {
  const response = await fetch(`${url}/v1/${request.resourceLogs ? 'logs' : 'traces'}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(request),
  });
  const answer = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${answer}`);
}
