import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filter, onlyFilters, replaceFilters, toggleTerm } from '../../../src/dashboard/search/terms.ts';
import { parseQuery } from '../../../src/server/query/parse.ts';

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
