import fc from 'fast-check';
import { expect, test } from 'vitest';
import { candidatesOf } from '../../../src/server/occurrence/candidate.ts';
import { readChain } from '../../../src/server/occurrence/chain.ts';
import { fault, log } from '../records.ts';

const NOW = Date.parse('2026-03-01T12:00:00Z');
const occurrenceOf = (record) => [...candidatesOf({ logs: [record], spans: [] }, NOW)][0].occurrence;
const faultWith = (attributes) => occurrenceOf(log({ attributes: { ...fault().attributes, ...attributes } }));

test.for([
  '{"version":1,"errors":[{"na',
  '{"version":2,"errors":[{}]}',
  '{"version":1,"errors":[]}',
  '{"version":1,"errors":[null]}',
  7,
])('with the unreadable chain %s, the frames come from the stack text and the identifiers are kept', (chain) => {
  expect(faultWith({ 'faultline.chain': chain })).toMatchObject({
    fingerprint: 'group-user.not_found',
    chain: [{ id: 'user.not_found', type: 'not_found', frames: [{ function: 'loadUser', line: 7 }] }],
  });
});

test('whatever a received chain holds, what is kept is a well-formed tree', () => {
  const odd = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.integer({ min: -1, max: 5 }));
  const frame = fc.record({ file: odd, line: odd, source: fc.record({ before: odd, line: odd }) });
  const entry = fc.record({
    name: odd,
    parent: odd,
    relation: odd,
    cycles: odd,
    attributes: odd,
    frames: fc.array(frame, { maxLength: 2 }),
  });
  fc.assert(
    fc.property(fc.array(entry, { minLength: 1, maxLength: 5 }), (errors) => {
      const chain = readChain(JSON.stringify({ version: 1, errors }));
      expect(chain).toHaveLength(errors.length);
      for (const [index, { name, parent, cycles = [], frames }] of chain.entries()) {
        expect(index === 0 ? parent === undefined : parent >= 0 && parent < index).toBe(true);
        expect(cycles.every((other) => chain[other])).toBe(true);
        const texts = [name, ...frames.flatMap(({ file = '', source }) => [file, source.line, ...source.before])];
        expect(texts.every((text) => typeof text === 'string')).toBe(true);
      }
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('an oversized chain, message and attribute list are cut, and say so', () => {
  const errors = [{ frames: Array(300).fill({}) }, ...Array(299).fill({ parent: 0 })];
  const many = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`k${n}`, 'v'.repeat(10_000)]));
  const { chain, message, attributes } = faultWith({
    ...many,
    'faultline.attr.own': 1,
    'exception.message': 'm'.repeat(100_000),
    'faultline.chain': JSON.stringify({ version: 1, errors }),
  });
  expect([chain.length, chain[0].omittedErrors, chain[0].omittedFrames]).toEqual([200, 100, 50]);
  expect(message).toMatch(/^m{32767}…$/);
  expect(attributes).toMatchObject({ own: 1, 'faultline.omitted_attributes': 93 });
});

test.for([
  ['12', 12],
  [0, 1],
  [-3, 1],
  ['many', 1],
])('a count of %s stands for %i', ([count, expected]) => {
  expect(faultWith({ 'faultline.count': count }).count).toBe(expected);
});

test('a record with no time, or one far in the future, gets the time of its arrival', () => {
  for (const timeNanos of ['0', '18446744073709551615']) {
    expect(occurrenceOf(log({ timeNanos })).time).toBe('2026-03-01T12:00:00.000Z');
  }
});

test("a log record's own text is kept beside its exception, and a structured body gives its message", () => {
  const logged = occurrenceOf(log({ body: 'checkout failed', attributes: { 'exception.message': 'no rows' } }));
  expect(logged).toMatchObject({ message: 'no rows', attributes: { 'log.body': 'checkout failed' } });
  expect(occurrenceOf(log({ body: '{"msg":"disk is full","disk":2}' })).message).toBe('disk is full');
});
