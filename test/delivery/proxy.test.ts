import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, test, vi } from 'vitest';
import { post } from '../../src/delivery/request.ts';
import { routeTo } from '../../src/delivery/route.ts';
import { startBackend } from '../support/backend.ts';
import { ROOT, runNode } from '../support/process.ts';
import {
  NO_PROXY_VARIABLES,
  pem,
  startGrpc,
  startProxy,
  startTlsBackend,
  testProxiesAndCertificates,
} from './network.ts';

beforeEach(() => {
  for (const name of [...Object.keys(NO_PROXY_VARIABLES), 'NODE_USE_ENV_PROXY']) vi.stubEnv(name, '');
  return () => vi.unstubAllEnvs();
});

testProxiesAndCertificates(runNode);

const backendAt = (url, protocol = 'http/protobuf') => ({ name: 'the backend', protocol, url, headers: {} });
const proxy = 'http://proxy.test:3128/';

test.each([
  ['sentry', 'https://a.test', { http_proxy: 'proxy.test:3128' }, { proxy }],
  ['sentry', 'http://a.test', { https_proxy: proxy }, {}],
  ['grpc', 'http://a.test', { https_proxy: proxy }, { proxy }],
  ['grpc', 'http://a.test', { grpc_proxy: proxy, https_proxy: 'other.test:1' }, { proxy }],
  ['grpc', 'http://a.test', { grpc_proxy: proxy, no_grpc_proxy: 'a.test' }, {}],
  ['http/json', 'http://a.test', { HTTP_PROXY: proxy }, { proxy, isDirectFirst: true }],
  ['http/json', 'http://a.test', { HTTP_PROXY: proxy, NODE_USE_ENV_PROXY: '1' }, { proxy }],
  ['http/json', 'http://localhost:1', { http_proxy: 'localhost:3128' }, {}],
  ['sentry', 'https://127.0.0.1', { https_proxy: proxy }, {}],
])('%s to %s with %j goes %j', (protocol, url, env, route) => {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect(routeTo(backendAt(url, protocol))).toEqual(route);
});

test.each([
  ['*', 'a.test', true],
  ['b.test, A.test', 'x.a.test', true],
  ['.a.test', 'a.test', true],
  ['*.a.test', 'x.a.test', true],
  ['a.test', 'data.test', false],
  ['a.test:443', 'a.test', true],
  ['a.test:8443', 'a.test', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['192.0.2.1-192.0.2.5', '192.0.2.7', false],
  ['192.0.2.0/99,,', '192.0.2.7', false],
  ['2001:db8::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:443', '[2001:db8::1]', true],
])('no_proxy=%s exempts %s: %s', (list, host, isExempt) => {
  vi.stubEnv('https_proxy', proxy);
  vi.stubEnv('no_proxy', list);
  expect(routeTo(backendAt(`https://${host}`))).toEqual(isExempt ? {} : { proxy });
});

test('a proxy of a kind that we cannot use gets one warning, without its password', () => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  vi.stubEnv('https_proxy', 'socks5://me:hunter2@proxy.test');
  expect([1, 2].map(() => routeTo(backendAt('https://a.test')))).toEqual([{}, {}]);
  expect(warning.mock.calls).toEqual([[expect.stringMatching(/^(?!.*hunter2).*https_proxy must be/)]]);
});

test.each(['sentry', 'grpc', 'http/json'])('for %s, a proxy that wants a password is named', async (protocol) => {
  const [backend, { url, port }] = await Promise.all([startBackend(), startProxy({ credentials: 'a:b' })]);
  const response = await post({ backend: backendAt(backend.url, protocol), route: { proxy: url }, body: '' });
  expect(response).toEqual({ error: `HTTP 407 through the proxy 127.0.0.1:${port}` });
});

test('a tunnel is used, and used again, although the backend has begun its handshake before the request is made', async () => {
  const [backend, proxy] = await Promise.all([startTlsBackend(), startProxy()]);
  const job = { backend: backendAt(backend.env.OTEL_EXPORTER_OTLP_ENDPOINT), route: { proxy: proxy.url }, body: '' };
  // The sleep stands for a busy machine.
  const program = `
    import tls from 'node:tls';
    import { post } from './src/delivery/request.ts';
    const { connect } = tls;
    tls.connect = (options) => [connect(options), Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300)][0];
    const alive = setInterval(() => {}, 1000);
    for (const _ of [1, 2]) console.log(await post(${JSON.stringify(job)}).then(({ status, error }) => error ?? String(status)));
    clearInterval(alive);`;
  const env = { NODE_EXTRA_CA_CERTS: pem('ca'), FAULTLINE_OUTBOX: 'off' };
  const { stdout } = await runNode(['--import', 'tsx', '--input-type=module', '--eval', program], { cwd: ROOT, env });

  expect(stdout).toBe('200\n200\n');
  expect(proxy.seen).toEqual([`CONNECT ${backend.port}`]);
});

test('an idle tunnel that the proxy has closed is not used again', async () => {
  const [backend, proxy] = await Promise.all([startTlsBackend(), startProxy()]);
  const to = { ...backendAt(backend.env.OTEL_EXPORTER_OTLP_ENDPOINT), tls: { ca: readFileSync(pem('ca'), 'utf8') } };
  const send = () => post({ backend: to, route: { proxy: proxy.url }, body: '' });
  await send();
  await once(proxy.tunnels[0].end(), 'close');
  // Both ends are in this thread, so the client's end has closed by the next timer.
  await sleep(20);

  expect(await send()).toMatchObject({ status: 200 });
  expect(proxy.seen).toHaveLength(2);
});

test('gRPC without TLS shares one tunnel among its calls', async () => {
  const [collector, { url, seen }] = await Promise.all([
    startGrpc((_, reply) => !reply(null, Buffer.alloc(0))),
    startProxy(),
  ]);
  const path = '/opentelemetry.proto.collector.logs.v1.LogsService/Export';
  const job = {
    backend: backendAt(`http://127.0.0.1:${collector.port}${path}`, 'grpc'),
    route: { proxy: url },
    body: '',
  };
  const responses = await Promise.all([post(job), post(job)]);
  expect(responses.map(({ headers }) => headers['grpc-status'])).toEqual(['0', '0']);
  expect(seen).toHaveLength(1);
});

test("a collector that cannot be reached directly is tried by proxy, whose refusal is not the collector's", async () => {
  const [closed, behind] = await Promise.all([startBackend(), startBackend()]);
  await closed.stop();
  const { url } = await startProxy({ portFor: () => new URL(behind.url).port });
  const job = { backend: backendAt(closed.url), route: { proxy: url, isDirectFirst: true }, body: 'one' };
  expect(await post(job)).toMatchObject({ status: 200 });
  await behind.stop();
  expect(await post(job)).toEqual({ error: 'ECONNREFUSED' });
});
