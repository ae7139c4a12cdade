import { expect, test } from 'vitest';
import { duration, relativeTime } from '../../src/display/time.ts';

test('an age is told in its largest unit, also when the sender’s clock is ahead', () => {
  const ages = [-7_200_000, -5000, 59_999, 60_000, 90_000_000].map((age) => relativeTime(-age, 0));
  expect(ages).toEqual(['in 2 h', 'just now', 'just now', '1 min ago', '1 d ago']);
});

test('a duration has three digits', () => {
  expect([0, 0.04321, 412.4, 1234, 90_000].map(duration)).toEqual(['0 ms', '0.0432 ms', '412 ms', '1.23 s', '1.5 min']);
});
