// Builds OTLP/JSON requests, so that tests choose the time and content of what the server holds.
import { createHash } from 'node:crypto';

/** The same id for the same name in every run. */
export const idOf = (name, length = 32) => createHash('sha256').update(name).digest('hex').slice(0, length);

const nanos = (ms) => String(BigInt(Math.round(ms * 1000)) * 1000n);

function keyValues(attributes = {}) {
  const typed = (value) => (typeof value === 'number' ? { intValue: value } : { stringValue: value });
  return Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : { key, value: typed(value) },
  );
}

function resourceOf({ service = 'shop', environment = 'production', release = '2.4.1' }) {
  const attributes = {
    'service.name': service,
    'deployment.environment.name': environment,
    'service.version': release,
  };
  return { attributes: keyValues(attributes) };
}

async function post(url, body, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  });
  const answer = await response.text();
  if (!response.ok || answer.includes('rejected')) throw new Error(`${url} answered ${response.status}: ${answer}`);
}

export function sendLogs(url, logs, headers?) {
  const resourceLogs = logs.map((log) => {
    const { time = Date.now(), severity = 17, body = '', traceId, spanId, attributes } = log;
    const record = {
      timeUnixNano: nanos(time),
      severityNumber: severity,
      body: { stringValue: body },
      traceId,
      spanId,
    };
    return {
      resource: resourceOf(log),
      scopeLogs: [{ scope: { name: log.logger }, logRecords: [{ ...record, attributes: keyValues(attributes) }] }],
    };
  });
  return post(`${url}/v1/logs`, { resourceLogs }, headers);
}

export function sendSpans(url, spans) {
  const resourceSpans = spans.map((span) => {
    const { traceId, spanId, parentSpanId, name, start, ms, failure, attributes } = span;
    const times = { startTimeUnixNano: nanos(start), endTimeUnixNano: nanos(start + ms) };
    const status = failure ? { code: 2, message: failure } : {};
    const record = { traceId, spanId, parentSpanId, name, ...times, status, attributes: keyValues(attributes) };
    return { resource: resourceOf(span), scopeSpans: [{ spans: [record] }] };
  });
  return post(`${url}/v1/traces`, { resourceSpans });
}

/** A log as Faultline's SDK sends one. `key` decides its event id, and the first error's id its group. */
export function recorded(key, errors, { attributes = {}, count, breadcrumbs, ...log }: Record<string, unknown> = {}) {
  const [{ name, message, id, type }] = errors;
  const own = Object.entries(attributes).map(([attribute, value]) => [`faultline.attr.${attribute}`, value]);
  return {
    ...log,
    attributes: {
      'exception.type': name,
      'exception.message': message,
      'exception.stacktrace': errors.map((error) => `${error.name}: ${error.message}`).join('\nCaused by: '),
      'faultline.id': id,
      'faultline.type': type,
      'faultline.event_id': idOf(key),
      'faultline.fingerprint': idOf(id),
      'faultline.count': count,
      'faultline.chain': JSON.stringify({ version: 1, errors }),
      'faultline.breadcrumbs': breadcrumbs && JSON.stringify({ version: 1, breadcrumbs }),
      ...Object.fromEntries(own),
    },
  };
}

/** One entry of a chain. */
export function failure(name, id, type, message, more = {}) {
  return { name, id, type, message, frames: [], ...more };
}
