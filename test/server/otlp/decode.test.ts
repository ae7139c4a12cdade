import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HttpError } from '../../../src/server/http-error.ts';
import { decodeRequest } from '../../../src/server/otlp/decode.ts';
import { jsonEncoding } from '../../../src/server/otlp/json.ts';
import { protobufEncoding } from '../../../src/server/otlp/protobuf.ts';

const TRACE = '5b8efff798038103d269b633813fc60c';
const decode = (signal, body, encoding = jsonEncoding) =>
  decodeRequest(signal, encoding.parse(signal, Buffer.from(body)));
const logs = (records) => `{"resourceLogs":[{"scopeLogs":[{"logRecords":[${records}]}]}]}`;
const spans = (records) => `{"resourceSpans":[{"scopeSpans":[{"spans":[${records}]}]}]}`;
const logFrom = (record) => decode('logs', logs(record)).batch.logs[0];

function statusOf(work) {
  try {
    work();
    return 200;
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return error.status;
  }
}

test.for([
  ['{"intValue":"42"}', 42],
  ['{"intValue":42}', 42],
  ['{"intValue":"4.2e1"}', 42],
  ['{"intValue":-9007199254740993}', '-9007199254740993'],
  ['{"doubleValue":"1.5"}', 1.5],
  ['{"doubleValue":"-Infinity"}', '-Infinity'],
  ['{"boolValue":false}', false],
  ['{"bytesValue":"-_8"}', '+/8='],
  ['{"stringValue":null,"futureValue":1,"intValue":0}', 0],
  ['{"stringValue":"\\"intValue\\":12345678901234567890}"}', '"intValue":12345678901234567890}'],
  ['{"arrayValue":{}}', []],
  ['{"arrayValue":{"values":[{"intValue":1},{"stringValue":"a"},{}]}}', '[1,"a",null]'],
  ['{}', undefined],
])('the value %s is read exactly', ([value, expected]) => {
  expect(logFrom(`{"attributes":[{"key":"k","value":${value}}]}`).attributes.k).toEqual(expected);
});

test('nested attributes become dotted keys, and none can touch a prototype', () => {
  const inner = '{"key":"id","value":{"intValue":7}}';
  const nested = `{"key":"user","value":{"kvlistValue":{"values":[${inner}]}}}`;
  const { attributes } = logFrom(`{"attributes":[${nested},{"key":"__proto__","value":{"arrayValue":{}}}]}`);
  expect(attributes).toStrictEqual({ 'user.id': 7, '[__proto__]': [] });
});

test('ids, times and enumerations are the same in each of their spellings', () => {
  const expected = { traceId: TRACE, timeNanos: '1544712660300000123', severityNumber: 18 };
  for (const record of [
    `{"traceId":"${TRACE.toUpperCase()}","timeUnixNano":"1544712660300000123","severityNumber":18,"unknown":{}}`,
    '{"traceId":"W47/95gDgQPSabYzgT/GDA==","timeUnixNano":1544712660300000123,"severityNumber":"SEVERITY_NUMBER_ERROR2"}',
    `{"traceId":"${TRACE}","timeUnixNano":null,"observedTimeUnixNano":"1544712660300000123","severityNumber":"18"}`,
  ]) {
    expect(logFrom(record)).toMatchObject(expected);
  }
});

test('a byte-order mark and the original field names lose nothing', () => {
  const body = '\uFEFF{"resource_logs":[{"scope_logs":[{"log_records":[{"body":{"string_value":"a_b"}}]}]}]}';
  expect(decode('logs', body).batch.logs).toMatchObject([{ body: 'a_b' }]);
});

test('a log record with an invalid trace id is kept outside any trace', () => {
  expect(logFrom(`{"traceId":"${'0'.repeat(32)}","spanId":"xyz"}`)).toMatchObject({ traceId: '', spanId: '' });
});

test('a bad record is counted and explained while the others are kept', () => {
  const { batch, partialSuccess } = decode(
    'traces',
    spans(`{"traceId":"${TRACE}","spanId":"eee19b7ec3c1b174"},{"traceId":"12"}`),
  );
  expect(batch.spans).toMatchObject([{ traceId: TRACE, kind: 0 }]);
  expect(partialSuccess).toEqual({
    rejected: 1,
    errorMessage: 'record 2: traceId must be 32 hex digits and above zero, not "12"',
  });
});

test.for(['{', '[]', 'null', '"text"', '{"resourceLogs":{}}', logs('7'), logs('{"timeUnixNano":-1}'), spans('')])(
  'the body %s is malformed',
  (body) => expect(statusOf(() => decode('logs', body))).toBe(400),
);

test('a small body that would swell in memory is too large', () => {
  expect(statusOf(() => decode('logs', logs(`${'{},'.repeat(50_000)}{}`)))).toBe(413);
  expect(statusOf(() => decode('logs', `{"x":[${'[],'.repeat(1_000_000)}[]]}`))).toBe(413);
  expect(statusOf(() => decode('logs', Buffer.alloc(4_000_002, '7800', 'hex'), protobufEncoding))).toBe(413);
});

test('a deeply nested value is cut off', () => {
  const value = `${'{"arrayValue":{"values":['.repeat(5000)}${']}}'.repeat(5000)}`;
  expect(logFrom(`{"body":${value}}`).body).toContain('[too deep]');
});

test('any bytes and any value in any field are decoded or refused', () => {
  const field = fc.constantFrom('timeUnixNano', 'severityNumber', 'traceId', 'body', 'attributes', 'eventName');
  fc.assert(
    fc.property(fc.uint8Array(), field, fc.json(), (bytes, name, json) => {
      expect([200, 400]).toContain(statusOf(() => decode('traces', [0x0a, bytes.length, ...bytes], protobufEncoding)));
      expect([200, 400]).toContain(statusOf(() => decode('logs', logs(`{"${name}":${json}}`))));
    }),
    { seed: 1, numRuns: 1000 },
  );
});
