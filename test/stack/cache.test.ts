import { expect, test } from 'vitest';
import { cached } from '../../src/stack/cache.ts';

function counting(budget, value) {
  const loads = [];
  const load = (key) => {
    loads.push(key);
    return value;
  };
  return { loads, get: cached(budget, load, (weight) => weight) };
}

test('the entry that was used longest ago makes room', () => {
  const { loads, get } = counting(2_500_000, 1_000_000);
  for (const key of 'abacab') get(key);
  expect(loads.join('')).toBe('abcb');
});

test('misses are remembered, but not without end', () => {
  const { loads, get } = counting(1_000_000, undefined);
  get('first');
  get('first');
  expect(loads).toHaveLength(1);
  for (let key = 0; key < 100; key++) get(String(key));
  get('first');
  expect(loads).toHaveLength(102);
});
