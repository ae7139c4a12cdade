import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BadQuery } from '../../../src/server/query/failure.ts';
import { fold } from '../../../src/server/query/fold.ts';
import { parseQuery } from '../../../src/server/query/parse.ts';

const NOW = Date.parse('2026-03-01T12:00:00Z');
const parse = (q) => parseQuery(q, NOW);
const exactly = (value) => ({ value, prefix: false });

function failureOf(q) {
  try {
    parse(q);
  } catch (error) {
    return error;
  }
}

test('filters take prefixes, lists, quotes and negation', () => {
  expect(parse(' ID:user.*  -service:"a \\"b\\"",c attr.userId:42 attr."a b":"x*"*').terms).toEqual([
    { kind: 'field', field: 'id', negated: false, anyOf: [{ value: 'user.', prefix: true }] },
    { kind: 'field', field: 'service', negated: true, anyOf: [exactly('a "b"'), exactly('c')] },
    { kind: 'attribute', key: 'userId', negated: false, anyOf: [exactly('42')] },
    { kind: 'attribute', key: 'a b', negated: false, anyOf: [{ value: 'x*', prefix: true }] },
  ]);
});

test.for([
  'TypeError:',
  'http://host/a?b=c',
  'db:5432',
  'node:fs',
  'app.js:4:9',
  "can't",
  '"open',
  '-',
  '--force',
  '*',
])('the pasted word %s is plain text', (word) =>
  expect(parse(word).terms).toEqual([{ kind: 'text', text: word.toLowerCase(), negated: false }]),
);

test('a bare id is recognised in either case and with the dashes of a UUID', () => {
  const hex = '0af7651916cd43dd8448eb211c80319c';
  for (const q of [hex.toUpperCase(), '0af76519-16cd-43dd-8448-eb211c80319c']) {
    expect(parse(q).terms).toEqual([{ kind: 'identifier', hex, negated: false }]);
  }
});

test('times are durations ago or ISO 8601 in UTC, and the narrowest range holds', () => {
  expect(parse('since:2d since:90m until:2026-03-01T13:30+02:00')).toEqual({
    terms: [],
    since: Date.parse('2026-03-01T10:30:00Z'),
    until: Date.parse('2026-03-01T11:30:00Z'),
  });
  expect(parse('-since:2026-02-01').until).toBe(Date.parse('2026-02-01T00:00:00Z'));
});

test('a date may be followed by its time after a space, and values may be in curly or single quotes', () => {
  expect(parse('since:2026-02-19 10:00 until:2026-02-19 13:00:30 +02:00')).toEqual({
    terms: [],
    since: Date.parse('2026-02-19T10:00:00Z'),
    until: Date.parse('2026-02-19T11:00:30Z'),
  });
  for (const q of ['service:“a b”', "service:'a b'", 'service:‘a b’']) expect(parse(q)).toEqual(parse('service:"a b"'));
  expect(parse('service:"“a”"').terms[0].anyOf).toEqual([exactly('“a”')]);
});

test('AND and OR are words unless they are in capitals and between two terms', () => {
  for (const q of ['OR a', 'a OR', 'a or b', 'a "OR" b'])
    expect(parse(q).terms.map(({ text }) => text)).toContain('or');
  expect(parse('a AND b')).toEqual(parse('a b'));
  expect(failureOf('a OR since:1h').message).toContain('cannot stand beside OR');
});

test.for([
  ['tpye:timeout', 'there is no filter "tpye:"'],
  ['since:yesterday', '"yesterday" is not a time'],
  ['since:2026-02-30', '"2026-02-30" is not a time'],
  ['severity:bad', 'use one of debug, info, warn, error, fatal'],
  ['-trace:xyz', '"xyz" is not a trace id'],
  ['id:', 'id: needs a value'],
  ['attr.:1', 'there is no filter "attr.:"'],
  ['service:"never closed', 'needs a closing quote'],
])('%s is refused with a message that points at it', ([filter, message]) => {
  const q = `id:a boom ${filter}`;
  const failure = failureOf(q);
  expect(failure.message).toContain(message);
  expect(q.slice(failure.at.start, failure.at.end)).toBe(filter);
});

test('any text is read or refused as a bad query, and is always read when quoted', () => {
  const piece = fc.constantFrom('id:', 'attr.', 'since:', '"', '\\', '-', ',', '*', ' ', ':', 'a', '1', '\0', '\n');
  fc.assert(
    fc.property(fc.string({ unit: piece, minLength: 1 }), (text) => {
      const failure = failureOf(text);
      expect(failure === undefined || failure instanceof BadQuery).toBe(true);
      expect(parse(`"${text.replace(/["\\]/g, '\\$&')}"`).terms).toEqual([
        { kind: 'text', text: fold(text), negated: false },
      ]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
