import { beforeEach, expect, test, vi } from 'vitest';
import { post } from '../../src/delivery/request.ts';
import { routeTo } from '../../src/delivery/route.ts';
import { startBackend } from '../support/backend.ts';
import { runNode } from '../support/process.ts';
import { NO_PROXY_VARIABLES, startGrpc, startProxy, testProxiesAndCertificates } from './network.ts';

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
