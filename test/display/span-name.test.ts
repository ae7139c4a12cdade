import { expect, test } from 'vitest';
import { spanName } from '../../src/display/span-name.ts';

test('a span that is named by its method alone gains its path, and one with a route keeps its name', () => {
  const attributes = { 'http.request.method': 'GET', 'url.path': '/users/7' };
  expect(['GET', 'GET /users/:id'].map((name) => spanName({ name, attributes }))).toEqual([
    'GET /users/7',
    'GET /users/:id',
  ]);
});
