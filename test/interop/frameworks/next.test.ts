import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { NODE, withNode } from '../ecosystem/project.ts';
import { PATIENTLY, untilTestEnds } from '../support/faultline.ts';
import { freePort, startPeer } from '../support/peer.ts';
import { run } from '../support/run.ts';
import { createApp, QUIET, startDashboard } from './project.ts';

const NEXT = '../node_modules/next/dist/bin/next';

let app: Awaited<ReturnType<typeof createApp>>;
beforeAll(async () => {
  app = await createApp('next', { next: '16.5.2', react: '19.3.1', 'react-dom': '19.3.1' }, 'next');
  await run(process.execPath, [NEXT, 'build'], { cwd: app.cwd, env: QUIET });
});
afterAll(() => app?.remove());

const standalone = () => join(app.cwd, '.next/standalone', app.cwd.split('/').at(-1), 'server.js');

test.for([
  ['next start', 20, () => [NEXT, 'start', '--hostname', '127.0.0.1']],
  ['the standalone server', 24, () => [standalone()]],
  [
    'next start with the flag as well',
    24,
    () => ['--import', 'faultline/register', NEXT, 'start', '--hostname', '127.0.0.1'],
  ],
])('under %s on Node %i, each failure shows once with its route', async ([, node, args]) => {
  const dashboard = await startDashboard();
  const port = String(await freePort());
  const env = { ...dashboard.env, ...(await withNode(NODE[node])), PORT: port, HOSTNAME: '127.0.0.1' };
  const url = `http://127.0.0.1:${port}`;
  const next = await untilTestEnds(startPeer('node', args(), { cwd: app.cwd, env, ready: `${url}/api/edge` }));

  const visits = ['/api/healthy/1', '/missing', '/users/7', '/streamed', '/api/orders/1', '/guarded', '/api/edge?fail'];
  const responses = [];
  for (const path of visits) responses.push(await fetch(url + path).then(async (r) => [r.status, await r.text()]));
  await fetch(`${url}/api/orders/1`, { method: 'POST' });
  expect(responses.map(([status]) => status)).toEqual([200, 404, 500, 200, 500, 500, 500]);

  // Next.js puts exception events on its own spans. They could still add to the counts until the process has ended.
  await next.stop();
  await expect
    .poll(dashboard.failures, PATIENTLY)
    .toEqual([
      '/api/edge on the edge runtime',
      '/api/orders/[id] POST /api/orders/[id] answered 500',
      '/api/orders/[id] in a route handler',
      '/streamed in a streamed part',
      '/users/[id] in a page',
      'undefined in the proxy',
    ]);
  const page = (await dashboard.occurrences()).find(({ message }) => message === 'in a page');
  expect(page.attributes).toMatchObject({ 'user.id': '7', digest: expect.stringMatching(/^\d+/) });
  expect(responses[2][1]).toContain(page.attributes.digest);
  const { spans } = await dashboard.get(`traces/${page.traceId}`);
  expect(spans.find(({ parentSpanId }) => !parentSpanId).name).toBe('GET /users/[id]');
  expect(next.output()).not.toContain('faultline:');
});
