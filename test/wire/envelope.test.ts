import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readEnvelope } from '../../src/wire/envelope.ts';

const RUNS = { seed: 20_261_220, numRuns: 300 };
const read = (body) => {
  const { headers, items, damage } = readEnvelope(Buffer.from(body));
  return { headers, items: items.map((item) => [item.headers.type, Buffer.from(item.payload)]), damage };
};

/** A payload with a length may hold any bytes. One without ends at the next line feed. */
const items = fc.array(
  fc.oneof(
    fc.record({ type: fc.string(), payload: fc.uint8Array().map(Buffer.from), hasLength: fc.constant(true) }),
    fc.record({ type: fc.string(), payload: fc.json().map((text) => Buffer.from(text)) }),
  ),
  { maxLength: 6 },
);
const partsOf = (list) => [
  Buffer.from('{"event_id":"é"}'),
  ...list.map(({ type, payload, hasLength }) =>
    Buffer.concat([Buffer.from(`\n${JSON.stringify({ type, length: hasLength && payload.length })}\n`), payload]),
  ),
];
const pairsOf = (list) => list.map(({ type, payload }) => [type, payload]);

test('any envelope is read back whole, with or without a last line feed', () => {
  const property = fc.property(items, fc.constantFrom('', '\n', '\r\n\n'), (list, end) => {
    fc.pre(end !== '\r\n\n' || list.every(({ hasLength }) => hasLength));
    const body = Buffer.concat([...partsOf(list), Buffer.from(end)]);
    expect(read(body)).toEqual({ headers: { event_id: 'é' }, items: pairsOf(list) });
  });
  fc.assert(property, RUNS);
});

test('an envelope that is torn anywhere keeps the items before the tear', () => {
  const property = fc.property(items, fc.nat(), (list, position) => {
    const parts = partsOf(list);
    const body = Buffer.concat(parts);
    const cut = position % body.length;
    const whole = list.filter((_, index) => Buffer.concat(parts.slice(0, index + 2)).length <= cut);
    const found = read(body.subarray(0, cut)).items;
    expect(found.slice(0, whole.length)).toEqual(pairsOf(whole));
    // Only an item without a length can be taken for whole when it is not.
    expect(found.length).toBeLessThanOrEqual(whole.length + (list[whole.length]?.hasLength ? 0 : 1));
  });
  fc.assert(property, RUNS);
});

test('no bytes make the reader throw, or give more than it was given', () => {
  const piece = fc.oneof(
    fc.uint8Array().map(Buffer.from),
    fc.constantFrom('\n', '{}\n').map((text) => Buffer.from(text)),
    fc.jsonValue().map((length) => Buffer.from(`${JSON.stringify({ length })}\n`)),
  );
  const property = fc.property(fc.array(piece), (pieces) => {
    const body = Buffer.concat([Buffer.from('{}\n'), ...pieces]);
    expect(Buffer.concat(read(body).items.map(([, payload]) => payload)).length).toBeLessThan(body.length);
  });
  fc.assert(property, RUNS);
});

test.for([
  ['', 'its first line is not a JSON object'],
  ['[]\n{}\n{}', 'its first line is not a JSON object'],
  ['{}\nnull\n{}', 'item 1 does not begin with a JSON object'],
  ['{}\n{"length":-1}\n', 'item 1 has a length that is not a number of bytes'],
  ['{}\n{}\n{}\n{"length":9}\n{}', 'item 2 has 2 of its 9 bytes'],
  [`{}${'\n{}\n{}'.repeat(1001)}`, 'item 1001 is past the limit of 1000 items'],
])('damage is named (%#)', ([body, damage]) => {
  expect(read(body).damage).toBe(damage);
});

test('a byte order mark, carriage returns and a length in quotes are harmless', () => {
  const { items: found, damage } = read('\ufeff{}\r\n{"type":"a","length":"2"}\r\nhi\r\n\r\n{"type":"b"}\n{}');
  expect([found.map(String), damage]).toEqual([['a,hi', 'b,{}'], undefined]);
});
