import { expect } from 'vitest';
import { runProgram } from '../../support/activity.ts';

export async function checkConcurrentRequests(options = {}) {
  const packages = { express: true, pino: true, winston: true };
  const { errors, stderr } = await runProgram(new URL('apps/concurrent.mjs', import.meta.url), {
    ...options,
    packages,
  });

  expect([stderr, errors.length]).toEqual(['', 200]);
  for (const { body, attributes, breadcrumbs } of errors) {
    const id = body.replace('order ', '');
    expect(attributes).toMatchObject({
      'user.id': id,
      'faultline.attr.order': Number(id),
      'url.path': `/orders/${id}`,
      'http.route': '/orders/:id',
    });
    expect(breadcrumbs.map(({ message }) => message.replace(/http:\/\/[^/]+/, ''))).toEqual([
      ...[`console ${id}`, `pino ${id}`, `winston ${id}`],
      ...[`GET /stock/${id}`, `called back ${id}`, `GET /reset/${id}`, `called back ${id}`, `GET /price/${id}`],
    ]);
  }
}
