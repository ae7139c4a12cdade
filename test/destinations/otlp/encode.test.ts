import { createTraceState } from '@opentelemetry/api';
import { ProtobufLogsSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeLogs, encodeSpans } from '../../../src/destinations/otlp/encode.ts';

const maybe = (value) => fc.option(value, { nil: undefined });
const few = (value) => fc.array(value, { maxLength: 3 });
const hex = (bytes) =>
  fc.uint8Array({ minLength: bytes, maxLength: bytes }).map((id) => Buffer.from(id).toString('hex'));
// Lengths around 2 ** 7 and 2 ** 14 are where a length takes one more byte.
const padding = fc.oneof(fc.integer({ min: 100, max: 130 }), fc.integer({ min: 16_350, max: 16_390 }));
const text = fc.oneof(
  { weight: 10, arbitrary: fc.string() },
  { weight: 5, arbitrary: fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map(String.fromCharCode) }) },
  { weight: 3, arbitrary: fc.string({ unit: 'binary', maxLength: 60, size: 'max' }) },
  { weight: 1, arbitrary: padding.map((length) => 'x'.repeat(length)) },
);
const number = fc.oneof(fc.maxSafeInteger(), fc.double(), fc.constantFrom(2 ** 63, -(2 ** 63), 2 ** 62, 2 ** 32, -0));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(text, number, fc.boolean(), fc.uint8Array(), fc.constantFrom(null, undefined)),
    few(tie('value')),
    fc.dictionary(text, tie('value'), { maxKeys: 3 }),
  ),
}));
const attributes = fc.dictionary(text, value, { maxKeys: 4 });
const time = fc.tuple(fc.integer({ min: 0, max: 2 ** 33 }), fc.nat(999_999_999));
const count = fc.nat(300);
const context = fc.record({
  traceId: hex(16),
  spanId: hex(8),
  traceFlags: fc.nat(255),
  isRemote: maybe(fc.boolean()),
  traceState: maybe(fc.constantFrom('', 'a=1,b=2').map(createTraceState)),
});
const origin = {
  resource: fc.constantFrom(...fc.sample(fc.record({ attributes, schemaUrl: maybe(text) }), { seed: 1, numRuns: 3 })),
  instrumentationScope: fc.constantFrom(
    { name: 'plain' },
    { name: 'full', version: '1', schemaUrl: 'u', attributes: { a: 1 }, droppedAttributesCount: 2 },
  ),
  attributes,
  droppedAttributesCount: count,
};

const logRecord = fc.record({
  ...origin,
  hrTime: time,
  hrTimeObserved: time,
  severityNumber: maybe(fc.nat(24)),
  severityText: maybe(text),
  body: value,
  spanContext: maybe(context),
  eventName: maybe(text),
});

const extras = { attributes: maybe(attributes), droppedAttributesCount: maybe(count) };
const span = fc.record({
  ...origin,
  spanContext: context.map((ids) => () => ids),
  parentSpanContext: maybe(context),
  name: text,
  kind: fc.nat(4),
  startTime: time,
  endTime: time,
  events: few(fc.record({ time, name: text, ...extras })),
  droppedEventsCount: count,
  links: few(fc.record({ context, ...extras })),
  droppedLinksCount: count,
  status: fc.record({ code: fc.nat(2), message: maybe(text) }),
});

test.each([
  ['log records', logRecord, encodeLogs, ProtobufLogsSerializer],
  ['spans', span, encodeSpans, ProtobufTraceSerializer],
])("%s are encoded to the same bytes as by OpenTelemetry's encoder", (_, record, encode, stock) => {
  const check = fc.property(fc.array(record, { maxLength: 5 }), (records) => {
    const ours = encode(records);
    expect(Buffer.compare(ours, stock.serializeRequest(records))).toBe(0);
    expect(ours.buffer.byteLength).toBe(ours.length);
  });
  fc.assert(check, { seed: 18, numRuns: 300 });
});
