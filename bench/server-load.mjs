// Batches of OTLP log records as the SDK sends them: 200 groups, each record with its own ids and message.
import { randomBytes } from 'node:crypto';
import protobuf from 'protobufjs';

export const BATCH = 512;

// The records are encoded once, and these are overwritten in each copy, so that the sender takes little of the CPU.
const EVENT_ID = 'E'.repeat(32);
const TRACE_ID = 'T'.repeat(16);
const USER = 'U'.repeat(8);
const TIME = 'N'.repeat(8);

const field = (number, ...parts) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return protobuf.Writer.create()
    .uint32((number << 3) | 2)
    .bytes(content)
    .finish();
};
const attributes = (number, values) =>
  Object.entries(values).map(([key, value]) => field(number, field(1, key), field(2, field(1, value))));

function record(group) {
  const [id, type, message] = [`shop.error_${group}`, `type_${group % 8}`, `user ${USER} could not check out`];
  const frames = ['loadCart', 'priceCart', 'checkOut', 'handleRequest'].map((name, index) => {
    return { function: name, file: `src/${name}.js`, line: 10 + index, column: 7, inApp: true };
  });
  const calls = frames.map((frame) => `\n    at ${frame.function} (/srv/shop/${frame.file}:${frame.line}:7)`).join('');
  const cause = { name: 'Error', message: 'connection reset', id: 'ECONNRESET', type: 'unavailable', frames };
  const errors = [
    { name: 'CheckoutFailed', message, id, type, frames, attributes: { userId: USER } },
    { ...cause, parent: 0, relation: 'cause' },
  ];
  const values = attributes(6, {
    'exception.type': 'CheckoutFailed',
    'exception.message': message,
    'exception.stacktrace': `CheckoutFailed: ${message}${calls}\nCaused by: Error: ${cause.message}${calls}`,
    'error.type': id,
    'faultline.id': id,
    'faultline.type': type,
    'faultline.event_id': EVENT_ID,
    'faultline.fingerprint': String(group).padStart(32, '0'),
    'faultline.attr.userId': USER,
    'faultline.attr.requestId': EVENT_ID,
    'faultline.chain': JSON.stringify({ version: 1, errors }),
  });
  // Field 1 is the time, a fixed64, and field 2 the severity: ERROR.
  const head = [[0x09], TIME, [0x10, 17], field(5, field(1, message))];
  return field(2, ...head, ...values, field(9, TRACE_ID), field(10, 'span-id!'), field(12, 'exception'));
}

const records = Array.from({ length: BATCH }, (_, n) => record(n % 200));
const resource = attributes(1, { 'service.name': 'shop', 'service.version': '1.0.0' });
const template = Buffer.from(field(1, field(1, ...resource), field(2, ...records)));

export const RECORD_BYTES = Math.round(template.length / BATCH);

/** Each record has the same number of places for a placeholder. */
function placesOf(placeholder) {
  const places = [];
  for (let at = template.indexOf(placeholder); at >= 0; at = template.indexOf(placeholder, at + placeholder.length)) {
    places.push(at);
  }
  return places.map((at, index) => ({ at, record: Math.floor((index * BATCH) / places.length) }));
}

const places = { event: placesOf(EVENT_ID), trace: placesOf(TRACE_ID), user: placesOf(USER), time: placesOf(TIME) };

/** A new batch, and the event id of its first record. */
export function nextBatch() {
  const body = Buffer.from(template);
  const random = randomBytes(16 * BATCH);
  const hex = Buffer.from(random.toString('hex'));
  const now = BigInt(Date.now()) * 1_000_000n;
  for (const { at, record } of places.event) hex.copy(body, at, 32 * record, 32 * record + 32);
  for (const { at, record } of places.user) hex.copy(body, at, 32 * record, 32 * record + 8);
  for (const { at } of places.time) body.writeBigUInt64LE(now, at);
  random.reverse();
  for (const { at, record } of places.trace) random.copy(body, at, 16 * record, 16 * record + 16);
  return { body, eventId: hex.toString('latin1', 0, 32) };
}
