import { expect, test } from 'vitest';
import { share, shortCount } from '../../src/display/number.ts';

test('a share is never rounded to none or to all', () => {
  expect([1, 5000, 9999, 10_000].map((count) => share(count, 10_000))).toEqual(['<1%', '50%', '99%', '100%']);
});

test('a count is exact for as long as it fits a column', () => {
  expect([99_999, 123_456, 12_345_678].map(shortCount)).toEqual(['99,999', '123K', '12.3M']);
});
