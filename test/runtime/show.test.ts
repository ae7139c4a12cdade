import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { show } from '../../src/runtime/show.ts';

test('an error of another realm is shown by its class and message', () => {
  expect(show(runInNewContext('new RangeError("far")'))).toBe('RangeError: far');
});
