import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filter, onlyFilters, replaceFilters, toggleTerm } from '../../src/display/terms.ts';
import { parseQuery } from '../../src/server/query/parse.ts';

const values = fc.string({ unit: fc.constantFrom(...'a *,"\\:-\n\té'), minLength: 1 });

test('the server reads a filter as exactly the key and value that it was made from', () => {
  const property = fc.property(values, values, (key, value) => {
    expect(parseQuery(filter(`attr.${key}`, value), 0).terms).toMatchObject([
      { key, anyOf: [{ value, prefix: false }] },
    ]);
  });
  fc.assert(property, { seed: 1 });
});

test('toggling a term twice gives the query back', () => {
  const property = fc.property(values, (value) => {
    const [q, term] = ['"two words" -id:a.*', filter('type', value)];
    expect(toggleTerm(toggleTerm(q, term), term)).toBe(q);
  });
  fc.assert(property, { seed: 1 });
});

test('replacing the time range leaves quoted text that looks like one', () => {
  const q = 'since:2h "not since:1d" until:1h id:a';
  expect(onlyFilters(q, ['since', 'until'])).toBe('since:2h until:1h');
  expect(replaceFilters(q, ['since', 'until'], 'since:7d')).toBe('"not since:1d" id:a since:7d');
});

test('a time with a space in it is one term, and a name without a value is a word', () => {
  const q = 'failed with status: 503 since:2026-12-19 10:00 UTC';
  expect(replaceFilters(q, ['since', 'status'])).toBe('failed with status: 503');
});

test.each([
  ['x a OR b', 'x b'],
  ['b OR a x', 'b x'],
  ['b OR a OR c', 'b OR c'],
  ['x AND a OR b', 'x AND b'],
  ['a AND b', 'b'],
])('taking a out of "%s" leaves "%s"', (q, rest) => {
  expect(toggleTerm(q, 'a')).toBe(rest);
});
