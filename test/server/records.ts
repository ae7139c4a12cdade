/** Builds decoded records, as a store takes them, and their OTLP JSON. */
import { randomBytes } from 'node:crypto';
import { candidatesOf } from '../../src/server/occurrence/candidate.ts';

export const newId = (bytes = 16) => randomBytes(bytes).toString('hex');
export const nanos = (milliseconds) => `${milliseconds}000000`;

const SHOP = { 'service.name': 'shop' };

export function log({ time = Date.now(), ...fields } = {}) {
  const blank = { traceId: '', spanId: '', severityText: '', eventName: '', body: '', attributes: {} };
  return { ...blank, resource: SHOP, timeNanos: nanos(time), severityNumber: 17, ...fields };
}

export function span({ time = Date.now(), ...fields } = {}) {
  const blank = { parentSpanId: '', kind: 2, statusCode: 0, statusMessage: '', attributes: {}, events: [] };
  const ids = { traceId: newId(), spanId: newId(8) };
  return {
    ...blank,
    ...ids,
    resource: SHOP,
    name: 'GET /',
    startNanos: nanos(time),
    endNanos: nanos(time + 5),
    ...fields,
  };
}

/** The log record that Faultline's SDK sends. Unless it is given, the fingerprint follows from the id. */
export function fault(options = {}) {
  const { id = 'user.not_found', type = 'not_found', message = 'user 42 not found', ...others } = options;
  const { eventId = newId(), fingerprint = `group-${id}`, count, attributes = {}, causes = [], ...fields } = others;
  const frames = [{ function: 'loadUser', file: 'src/users.js', line: 7, column: 11, inApp: true }];
  const errors = [{ name: 'Fault', message, id, type, frames }];
  for (const cause of causes) {
    errors.push({
      name: 'Error',
      message: cause,
      id: 'Error',
      type: 'unknown',
      parent: errors.length - 1,
      relation: 'cause',
      frames,
    });
  }
  return log({
    eventName: 'exception',
    body: message,
    attributes: {
      'exception.type': 'Fault',
      'exception.message': message,
      'exception.stacktrace': `Fault: ${message}\n    at loadUser (/srv/src/users.js:7:11)`,
      'error.type': id,
      'faultline.id': id,
      'faultline.type': type,
      'faultline.event_id': eventId,
      'faultline.fingerprint': fingerprint,
      ...(count && { 'faultline.count': count }),
      'faultline.chain': JSON.stringify({ version: 1, errors }),
      ...Object.fromEntries(Object.entries(attributes).map(([key, value]) => [`faultline.attr.${key}`, value])),
    },
    ...fields,
  });
}

/** The failed span whose events tell of the same errors as these log records. */
export function spanOf(...logs) {
  const events = logs.map(({ timeNanos, attributes: { 'faultline.chain': _, ...attributes } }) => ({
    name: 'exception',
    timeNanos,
    attributes,
  }));
  const [{ traceId, spanId, resource }] = logs;
  return span({ traceId, spanId, resource, statusCode: 2, events });
}

function anyValue(value) {
  if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValue) } };
  if (typeof value === 'number') return Number.isInteger(value) ? { intValue: String(value) } : { doubleValue: value };
  return typeof value === 'boolean' ? { boolValue: value } : { stringValue: value };
}

const keyValues = (attributes) => Object.entries(attributes).map(([key, value]) => ({ key, value: anyValue(value) }));

export function logsRequest(...logs) {
  return {
    resourceLogs: logs.map(({ resource, timeNanos, body, attributes, ...fields }) => ({
      resource: { attributes: keyValues(resource) },
      scopeLogs: [
        {
          logRecords: [{ ...fields, timeUnixNano: timeNanos, body: anyValue(body), attributes: keyValues(attributes) }],
        },
      ],
    })),
  };
}

/** The candidates of log records, as if these had come by a public key. */
export const byPublicKey = (...logs) =>
  Array.from(candidatesOf({ logs, spans: [] }, Date.now()), (candidate) => ({
    ...candidate,
    occurrence: { ...candidate.occurrence, untrusted: true },
  }));
