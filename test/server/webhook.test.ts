import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../support/server.ts';
import { fault, logsRequest } from './records.ts';

const PATIENTLY = { timeout: 30_000 };

/** A server whose webhook answers with these statuses, and then with 200. */
async function serverWithHook(...statuses) {
  const received = [];
  const hook = createServer(async (request, response) => {
    received.push({ ...(await json(request)), authorization: request.headers.authorization });
    response.writeHead(statuses.shift() ?? 200).end();
  });
  await once(hook.listen(0, '127.0.0.1'), 'listening');
  const server = await startServer({ args: ['--webhook', `http://me:pw@127.0.0.1:${hook.address().port}/secret`] });
  onTestFinished(() => server.stop().then(() => hook.close()));
  return { server, received, send: (...records) => server.post('/v1/logs', logsRequest(...records)) };
}

test('the webhook hears of a new group, again after a failure, and of its regression, but not of repeats', async () => {
  const { server, received, send } = await serverWithHook(503);
  await send(fault({ id: 'a', message: '<!channel>' }), fault({ id: 'a', message: '<!channel>' }));
  await expect.poll(() => received.length, PATIENTLY).toBe(2);
  const url = `${server.url}/groups/group-a`;
  expect(received[1]).toMatchObject({ version: 1, group: { id: 'a', count: 2 }, url, authorization: 'Basic bWU6cHc=' });
  expect(received[1].text).toBe(`New: Fault: ‹!channel› (shop) ${url}`);

  await send(fault({ id: 'a' }));
  await fetch(`${server.url}/api/groups/group-a/status`, { method: 'PUT', body: '{"status":"resolved"}' });
  await send(fault({ id: 'a' }));
  await expect.poll(() => received.map(({ reason }) => reason), PATIENTLY).toEqual(['new', 'new', 'regressed']);
});

test('a flood of new groups is capped, and a refusal is reported without the secret rather than retried', async () => {
  const { server, received, send } = await serverWithHook(404);
  await send(...Array.from({ length: 50 }, (_, n) => fault({ id: `e${n}` })));
  await expect.poll(() => server.output.stderr, PATIENTLY).toContain('it answered 404');
  await expect.poll(() => received.length, PATIENTLY).toBe(20);
  expect(server.output.stderr).toContain('skipping further ones');
  expect(server.output.stderr).not.toMatch(/secret|pw/);
});
