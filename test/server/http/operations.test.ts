import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../support/server.ts';
import { temporaryFolders } from '../folder.ts';
import { fault, log, logsRequest, newId } from '../records.ts';

const newFolder = temporaryFolders();
const bearer = (token) => ({ authorization: `Bearer ${token}` });

describe('a server with two tokens of each kind, under a sub-path', () => {
  let server: Awaited<ReturnType<typeof startServer>>;
  beforeAll(async () => {
    const env = {
      FAULTLINE_INGEST_TOKEN: 'old sender',
      FAULTLINE_INGEST_TOKEN_2: 'new sender',
      FAULTLINE_READ_TOKEN: 'old,reader',
      FAULTLINE_READ_TOKEN_2: 'new reader',
      FAULTLINE_READ_TOKEN_FILE: '/run/secrets/token',
    };
    server = await startServer({ env, args: ['--public-url', 'https://example.test/tools/errors/'] });
  });
  afterAll(() => server.stop());

  test('takes each token for its own kind', async () => {
    const statuses = async (token) => [
      (await server.post('/v1/logs', {}, bearer(token))).status,
      (await fetch(`${server.url}/api/groups`, { headers: bearer(token) })).status,
    ];
    for (const token of ['old sender', 'new sender']) expect(await statuses(token)).toEqual([200, 401]);
    for (const token of ['old,reader', 'new reader']) expect(await statuses(token)).toEqual([401, 200]);
    for (const token of ['old', '/run/secrets/token']) expect(await statuses(token)).toEqual([401, 401]);
  });

  test('answers with and without the sub-path, and tells the page of it', async () => {
    for (const path of ['/tools/errors', '/tools/errors/groups/a', '/groups/a']) {
      const html = await (await fetch(server.url + path)).text();
      expect(html).toContain('<meta name="faultline-base" content="/tools/errors">');
      const [, script] = /src="(\/tools\/errors\/assets\/[^"]+)"/.exec(html);
      expect((await fetch(server.url + script, { method: 'HEAD' })).headers.get('content-type')).toContain(
        'javascript',
      );
    }
    const cookie = (await server.post('/tools/errors/api/session', { token: 'new reader' })).headers.get('set-cookie');
    expect(cookie).toContain('Path=/tools/errors/api;');
    const setup = await fetch(`${server.url}/tools/errors/api/setup`, { headers: { cookie: cookie.split(';')[0] } });
    expect(await setup.json()).toEqual({
      endpoint: 'https://example.test/tools/errors',
      needsIngestToken: true,
      dsns: [],
    });
    expect((await fetch(`${server.url}/tools/errors/api/groups`)).status).toBe(401);
  });

  test("gives a reader its figures in Prometheus's format", async () => {
    await server.post('/v1/logs', logsRequest(fault(), fault(), log({ timeNanos: 'noon' })), bearer('new sender'));
    await server.post('/v1/logs', '{', bearer('new sender'));
    expect((await fetch(`${server.url}/metrics`)).status).toBe(401);
    const response = await fetch(`${server.url}/metrics`, { headers: bearer('new reader') });
    expect(response.headers.get('content-type')).toBe('text/plain; version=0.0.4; charset=utf-8');
    const lines = (await response.text()).trimEnd().split('\n');
    for (const line of lines) expect(line).toMatch(/^# (HELP|TYPE) \w+ .+|^\w+(\{(\w+="\w+",?)+\})? \d+$/);
    expect(lines.map((line) => line.replace('faultline_', ''))).toEqual(
      expect.arrayContaining([
        'accepted_records_total{protocol="otlp"} 2',
        'refused_records_total{protocol="otlp"} 1',
        'refused_requests_total{protocol="otlp",status="400"} 1',
        'evicted_records_total{kind="occurrence"} 0',
        'queue_depth 0',
        'pending_alerts 0',
        'pending_bytes 0',
        'ready 1',
        `disk_limit_bytes ${5 * 2 ** 30}`,
        expect.stringMatching(/^disk_bytes [1-9]/),
      ]),
    );
    expect(server.output.stderr).toMatch(
      /left out 1 records: record 3.*\n.*from 127.0.0.1 got 400: the body is not JSON/,
    );
    expect(server.output.stderr).not.toContain('warning');
  });
});

test('a server with damaged pages is alive but not ready, and logs the stack of a request that fails', async () => {
  const data = newFolder();
  const healthOf = ({ url }) =>
    Promise.all(['/livez', '/healthz', '/readyz'].map(async (path) => (await fetch(url + path)).status));
  const healthy = await startServer({ data, args: ['--public-url', 'https://example.test'] });
  onTestFinished(() => healthy.stop());
  const errors = Array.from({ length: 300 }, () => fault({ attributes: { noise: newId(1000) } }));
  await healthy.post('/v1/logs', logsRequest(...errors));
  expect(await healthOf(healthy)).toEqual([200, 200, 200]);
  expect((await healthy.stop()).stderr).toContain('anyone who can reach https://example.test can read and send');

  const file = join(data, 'faultline.db');
  const bytes = readFileSync(file);
  writeFileSync(file, bytes.fill(0xff, bytes.length / 2));
  const damaged = await startServer({ data, env: { FAULTLINE_READ_TOKEN: 'reader' } });
  onTestFinished(() => damaged.stop());
  await expect(damaged.get('/api/events', { limit: 1000 })).rejects.toThrow('got 503');
  await expect.poll(() => damaged.output.stderr).toMatch(/GET \/api\/events got 503 .*\n(.*\n)? +at /);
  expect(await healthOf(damaged)).toEqual([200, 503, 503]);
  expect(await (await fetch(`${damaged.url}/healthz`)).json()).toEqual({ status: 'unavailable', service: 'faultline' });
  await expect(damaged.get('/healthz')).rejects.toThrow('faultline restore');
});
