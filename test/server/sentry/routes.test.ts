import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createApp, runNode } from '../../support/process.ts';
import { runCommand, startServer } from '../../support/server.ts';
import { temporaryFolders } from '../folder.ts';
import { fault, logsRequest, newId } from '../records.ts';
import { envelopeOf, sendEvent, sentryEvent } from './events.ts';

type Server = Awaited<ReturnType<typeof startServer>>;
const newFolder = temporaryFolders();
const countOf = async (server, q) => (await server.get('/api/groups', { q })).groups.map(({ count }) => count);

describe('a server without tokens', () => {
  let server: Server;
  beforeAll(async () => {
    server = await startServer();
  });
  afterAll(() => server.stop());

  test('takes every encoding, every place for the key and both routes, and counts a repeated id once', async () => {
    const event = sentryEvent();
    const body = envelopeOf(event);
    const auth = { 'x-sentry-auth': 'Sentry sentry_version=7, sentry_key=ways, sentry_client=test' };
    for (const [path, content, headers] of [
      ['envelope/?sentry_key=ways', body],
      ['envelope', envelopeOf({ ...event, event_id: undefined }, { event_id: event.event_id, dsn: 'http://ways@h/1' })],
      ['envelope/', gzipSync(body), { ...auth, 'content-encoding': 'gzip' }],
      ['envelope/', deflateSync(body), { ...auth, 'content-encoding': 'deflate' }],
      ['envelope/', deflateRawSync(body), { ...auth, 'content-encoding': 'deflate' }],
      ['envelope/', brotliCompressSync(body), { ...auth, 'content-encoding': 'br' }],
      ['envelope/', gzipSync(body).subarray(0, -8), { ...auth, 'content-encoding': 'gzip' }],
      ['store/', event, auth],
      ['store/', deflateSync(JSON.stringify(event)).toString('base64'), auth],
    ]) {
      const response = await server.post(`/api/42/${path}`, content, headers);
      expect([response.status, await response.json()], path).toEqual([200, { id: event.event_id }]);
      expect(response.headers.has('x-sentry-rate-limits')).toBe(false);
    }
    expect(await countOf(server, 'service:ways')).toEqual([1]);
  });

  test('drops other items and says not to send them, and keeps the event before a tear', async () => {
    const body = `${envelopeOf(sentryEvent())}\n{"type":"session"}\n{}\n{"type":"attachment","length":99}\nabc`;
    const response = await server.post('/api/1/envelope/?sentry_key=torn', body);
    const [, categories] = response.headers.get('x-sentry-rate-limits').split(':');
    expect(categories.split(';')).toEqual(expect.arrayContaining(['transaction', 'session', 'attachment']));
    expect(categories).not.toMatch(/error|default/);
    expect(await countOf(server, 'service:torn')).toEqual([1]);
    const metrics = await (await fetch(`${server.url}/metrics`)).text();
    expect(metrics).toMatch(/refused_records_total\{protocol="sentry"\} 1\n[\s\S]*dropped_items_total 1\n/);
  });

  test.for([
    [400, 'envelope/?sentry_key=a', '', 'its first line is not a JSON object'],
    [400, 'envelope/?sentry_key=a', '{}\n{"type":"event"}\n{"message":', 'an event is not a JSON object'],
    [400, 'store/?sentry_key=a', '[]', 'must be an event'],
    [401, 'envelope/', envelopeOf({}), 'has no key'],
  ])('answers %i to %s with %j, and says why', async ([status, path, body, text]) => {
    const response = await server.post(`/api/1/${path}`, body);
    expect([response.status, (await response.json()).detail]).toEqual([status, expect.stringContaining(text)]);
    expect(response.headers.get('x-sentry-error')).toContain(text);
  });

  test('takes any key from a page on this machine, but not from other sites', async () => {
    const statusFrom = async (origin) => (await sendEvent(server, sentryEvent(), { origin })).status;
    expect(await Promise.all(['http://localhost:5173', 'https://other.test', 'null'].map(statusFrom))).toEqual([
      200, 403, 403,
    ]);
    const { dsns } = await server.get('/api/setup');
    expect(dsns).toEqual([{ service: 'my_service', dsn: `${server.url.replace('//', '//my_service@')}/1` }]);
  });

  test('counts once, with its own service, an error that our SDK sends by both ways', async () => {
    const app = `import { flush, recordError } from 'faultline';
      console.log(recordError(new RangeError('sent both ways'), { attributes: { tenant: 'acme' } }));
      await flush(60_000);`;
    const cwd = createApp({ 'app.mjs': app });
    const run = async (env) => {
      const dsn = `${server.url.replace('//', '//key@')}/1`;
      const ending = await runNode(['--import', 'faultline/register', 'app.mjs'], {
        cwd,
        env: { SENTRY_DSN: dsn, ...env },
      });
      return server.get(`/api/events/${ending.stdout.trim()}`);
    };
    const both = await run({ OTEL_EXPORTER_OTLP_ENDPOINT: server.url, OTEL_SERVICE_NAME: 'both' });
    expect([both.service, both.untrusted, await countOf(server, '"sent both ways"')]).toEqual(['both', undefined, [1]]);
    const { fingerprint, id, type, title } = both;
    const alone = await run({
      OTEL_LOGS_EXPORTER: 'none',
      OTEL_TRACES_EXPORTER: 'none',
      OTEL_METRICS_EXPORTER: 'none',
    });
    expect(alone).toMatchObject({ fingerprint, id, type, title, untrusted: true });
  });
});

test('a burst beyond the memory set aside is held, and what was acknowledged survives kill -9', async () => {
  const data = newFolder();
  const server = await startServer({ data });
  const attachment = `\n{"type":"attachment"}\n${'a'.repeat(400 * 1024)}`;
  const send = () => server.post('/api/1/envelope/?sentry_key=shop', envelopeOf(sentryEvent()) + attachment);
  const responses = await Promise.all(Array.from({ length: 150 }, send)).finally(() => server.stop('SIGKILL'));
  expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200]));
  const { stdout } = await runCommand(['search', '--json', '--data', data]);
  expect(JSON.parse(stdout).groups).toMatchObject([{ count: 150 }]);
});

describe('a server with tokens', () => {
  const ORIGIN = 'https://eu.shop.test';
  let server: Server;
  const keys = (...args) => runCommand(['keys', ...args, '--data', server.data]);
  const addKey = async (...args) => new URL((await keys('add', ...args)).stdout);
  const statusOf = async (key, headers) => (await sendEvent(server, sentryEvent(), { key, ...headers })).status;
  let dsn: URL;
  let key: string;
  beforeAll(async () => {
    server = await startServer({ env: { FAULTLINE_INGEST_TOKEN: 'sender', FAULTLINE_READ_TOKEN: 'reader' } });
    dsn = await addKey('web shop', '--origin', 'HTTPS://*.shop.test/', '--origin', 'http://localhost:*');
    key = dsn.username;
  });
  afterAll(() => server.stop());

  test('takes only a key that was made for it, and that key opens nothing else', async () => {
    expect(dsn.href).toMatch(new RegExp(`^http://[\\da-f]{32}@${new URL(server.url).host}/1$`));
    expect(await Promise.all([key, 'shop', 'sender'].map((each) => statusOf(each)))).toEqual([200, 401, 401]);
    expect((await server.post('/api/1/envelope/', envelopeOf({}, { dsn: 'http://shop@h/1' }))).status).toBe(401);
    const headers = { authorization: `Bearer ${key}` };
    expect((await server.post('/v1/logs', {}, headers)).status).toBe(401);
    expect((await fetch(`${server.url}/api/setup?sentry_key=${key}`, { headers })).status).toBe(401);
    expect((await server.get('/api/setup')).dsns).toEqual([{ service: 'web shop', dsn: dsn.href }]);
  });

  test('answers the allowed origins, and only on these routes', async () => {
    const allowed = (response) => [response.status, response.headers.get('access-control-allow-origin')];
    const preflight = (path, origin) => fetch(server.url + path, { method: 'OPTIONS', headers: { origin } });
    for (const origin of [ORIGIN, 'http://localhost:5173']) {
      expect(allowed(await sendEvent(server, sentryEvent(), { key, origin }))).toEqual([200, origin]);
      expect(allowed(await preflight(`/api/1/envelope/?sentry_key=${key}`, origin))).toEqual([204, origin]);
    }
    for (const origin of ['https://evilshop.test', 'https://eu.shop.test.other.test', 'http://eu.shop.test']) {
      expect(allowed(await sendEvent(server, sentryEvent(), { key, origin }))).toEqual([403, null]);
    }
    for (const path of ['/v1/logs', '/api/groups']) expect(allowed(await preflight(path, ORIGIN))).toEqual([403, null]);
  });

  test('lets no public key rewrite an occurrence, pose as another service or claim a count', async () => {
    const eventId = newId();
    await server.post('/v1/logs', logsRequest(fault({ eventId })), { authorization: 'Bearer sender' });
    const before = await server.get(`/api/events/${eventId}`);
    const claims = { tags: { 'faultline.id': 'forged', 'service.name': 'shop' }, extra: { 'faultline.count': 5000 } };
    await sendEvent(server, sentryEvent({ ...claims, event_id: eventId, level: 'fatal', fingerprint: ['f'] }), { key });
    expect(await server.get(`/api/events/${eventId}`)).toEqual(before);

    const { id } = await (await sendEvent(server, sentryEvent({ ...claims, fingerprint: ['g'] }), { key })).json();
    const { service, count, untrusted } = await server.get(`/api/events/${id}`);
    expect([service, untrusted, count]).toEqual(['web shop', true, 1]);
  });

  test('limits the rate of one key alone, and stops a key that is revoked', async () => {
    const slow = await addKey('slow', '--rate', '2');
    expect([await statusOf(slow.username), await statusOf(slow.username)]).toEqual([200, 200]);
    const { status, headers } = await sendEvent(server, sentryEvent(), { key: slow.username });
    expect([status, headers.get('x-sentry-rate-limits'), await statusOf(key)]).toEqual([429, '1::key', 200]);
    await expect.poll(() => server.output.stderr).toContain('the key of slow is over its rate of 2 events a minute');

    expect(await keys('revoke', slow.href)).toMatchObject({ code: 0 });
    await expect.poll(() => statusOf(slow.username), { timeout: 30_000 }).toBe(401);
    expect((await keys('list')).stdout.split('\n').slice(1)).toEqual([
      `web shop  3000/min  https://*.shop.test,http://localhost:*  ${dsn}`,
      '',
    ]);
  });
});
