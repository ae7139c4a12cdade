import { expect, test } from 'vitest';
import { inheritedState } from '../../../src/server/store/lifecycle.ts';

test('a status whose samples have expired passes to a title with other values, and not to other words', () => {
  const state = { status: 'ignored', decidedAt: 1 };
  const previous = { state, samples: [], title: 'ValueError: order 101 missing', count: 1 };
  expect(inheritedState({ title: 'ValueError: order 202 missing' }, previous)).toMatchObject(state);
  expect(inheritedState({ title: 'ValueError: order 202 is late' }, previous)).toBeUndefined();
});
