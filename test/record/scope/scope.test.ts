import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { createScope, runInScope } from '../../../src/record/scope/scope.ts';

test('a promise that the app prints does not show the request', () => {
  const scope = createScope({ method: 'GET', url: '/?token=opensesame', headers: {}, route: () => undefined });
  const promise = runInScope(scope, () => Promise.resolve(1));
  expect(inspect([promise, scope], { depth: 5 })).not.toContain('opensesame');
});
