import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../support/server.ts';

let open: Awaited<ReturnType<typeof startServer>>;
let guarded: typeof open;
beforeAll(async () => {
  const env = { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: ' "reader" ' };
  [open, guarded] = await Promise.all([
    startServer({ args: ['--public-url', 'https://errors.test'] }),
    startServer({ env }),
  ]);
});
afterAll(() => Promise.all([open.stop(), guarded.stop()]));

/** fetch would not let a test set Host. */
async function statusOf(server, route, headers = {}) {
  const [method, path] = route.split(' ');
  const sent = request(server.url + path, { method, headers: { 'content-type': 'application/json', ...headers } });
  const [response] = await once(sent.end(method === 'GET' ? undefined : '{}'), 'response');
  return response.resume().statusCode;
}

const bearer = (token) => ({ authorization: `Bearer ${token}` });

test('without tokens only loopback names and the public one are served', async () => {
  for (const host of ['localhost:1', '[::1]:1', '127.0.0.1', 'errors.test']) {
    expect(await statusOf(open, 'GET /api/groups', { host }), host).toBe(200);
  }
  for (const host of ['other.test', '127.0.0.1.other.test', 'localhost.other.test']) {
    expect(await statusOf(open, 'GET /api/groups', { host }), host).toBe(403);
  }
});

test('a page on another site can neither send, read nor triage', async () => {
  for (const origin of ['http://other.test', 'http://127.0.0.1:1', 'null']) {
    for (const route of ['POST /v1/logs', 'GET /api/groups', 'PUT /api/groups/a/status']) {
      expect(await statusOf(open, route, { origin }), `${route} from ${origin}`).toBe(403);
    }
  }
  for (const origin of [open.url, 'https://errors.test'])
    expect(await statusOf(open, 'POST /v1/logs', { origin })).toBe(200);
});

test('each token opens its own routes and no others', async () => {
  const routes = { sender: ['POST /v1/logs', 'POST /v1/metrics'], reader: ['GET /api/events', 'GET //api/facets/'] };
  for (const [token, own] of Object.entries(routes)) {
    for (const route of own) {
      expect(await statusOf(guarded, route, { ...bearer(token), host: 'faultline:4318' })).toBe(200);
      expect(await statusOf(guarded, route, bearer(token === 'sender' ? 'reader' : 'sender'))).toBe(401);
      expect(await statusOf(guarded, route)).toBe(401);
    }
  }
  expect(await statusOf(guarded, 'GET /api/live')).toBe(401);
  expect(await statusOf(guarded, 'PUT /api/groups/a/status', bearer('sender'))).toBe(401);
  expect(await statusOf(guarded, 'GET /healthz')).toBe(200);
});

test('a browser trades the read token for a cookie that does not reveal it', async () => {
  expect((await guarded.post('/api/session', { token: 'sender' })).status).toBe(401);
  const setCookie = (await guarded.post('/api/session', { token: 'reader' })).headers.get('set-cookie');
  expect(setCookie).toMatch(/HttpOnly; SameSite=Strict/);
  expect(setCookie).not.toContain('reader');
  const [cookie] = setCookie.split(';');
  expect(await statusOf(guarded, 'GET /api/groups', { cookie })).toBe(200);
  expect(await statusOf(guarded, 'GET /api/groups', { cookie: `${cookie}0` })).toBe(401);
  expect(await statusOf(guarded, 'POST /v1/logs', { cookie })).toBe(401);
});
