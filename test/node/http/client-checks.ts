import { expect } from 'vitest';
import { runProgram } from '../../support/activity.ts';

const [SERVER, CLIENT] = [2, 3];

/** The `error.type` of each call's span. The others must not fail. */
const FAILURES = {
  '/503': '503',
  '/cut': 'ECONNRESET',
  '/reset': 'ECONNRESET',
  '/signal-timeout': 'TimeoutError',
  '/fetch-503': '503',
  '/fetch-cut': 'UND_ERR_SOCKET',
  '/fetch-reset': 'UND_ERR_SOCKET',
  '/fetch-timeout': 'TimeoutError',
};

async function runCalls(options, env) {
  const packages = { axios: true, 'https-proxy-agent': true };
  const run = await runProgram(new URL('apps/outgoing.mjs', import.meta.url), { ...options, packages, env });
  expect([run.code, run.stderr]).toEqual([0, '']);
  const spansOf = (kind, path) =>
    run.spans.filter((span) => {
      const address = span.attributes['url.full'] ?? span.attributes['url.path'] ?? '';
      return span.kind === kind && address.replace(/\?.*/, '').endsWith(path);
    });
  return { ...run, spansOf, received: JSON.parse(run.stdout) };
}

/** Makes the same calls with our spans and with OpenTelemetry's, which are registered after us. */
export async function checkOutgoingRequests(options = {}) {
  const [ours, stock] = await Promise.all([runCalls(options, {}), runCalls(options, { STOCK: '1' })]);
  const paths = Object.keys(ours.received);
  expect(paths).toHaveLength(29);

  for (const path of paths) {
    expect(ours.spansOf(CLIENT, path), path).toHaveLength(1);
    const [{ traceId, spanId, attributes, status, events }] = ours.spansOf(CLIENT, path);
    expect([attributes['error.type'], status?.code === 2, events], path).toEqual([
      FAILURES[path],
      path in FAILURES,
      [],
    ]);
    if (path === '/own-trace') expect(ours.received[path][0]).toContain('a'.repeat(32));
    else expect(ours.received[path], path).toEqual([`00-${traceId}-${spanId}-01`]);

    const theirs = stock.spansOf(CLIENT, path);
    // OpenTelemetry's instrumentation misses the first, and gives the second to the proxy.
    if (path === '/constructed' || path === '/proxied') continue;
    expect(theirs, path).toHaveLength(1);
    expect(stock.spansOf(SERVER, path).length, path).toBe(path === '/upgrade' ? 0 : 1);
    // It repeats an ordinary method, and gives an empty query, where the conventions say not to.
    const {
      'http.request.method_original': _,
      'url.query': query,
      'error.type': type,
      ...expected
    } = theirs[0].attributes;
    expect(Object.keys(attributes), path).toEqual(expect.arrayContaining(Object.keys(expected)));
  }
  expect(stock.received['/fetch']).toHaveLength(1);

  const port = ours.spansOf(CLIENT, '/plain')[0].attributes['server.port'];
  expect(ours.spansOf(CLIENT, '/plain')[0]).toMatchObject({
    name: 'GET',
    attributes: {
      'url.full': `http://127.0.0.1:${port}/plain?token=[redacted]`,
      'server.address': '127.0.0.1',
      'http.response.status_code': 200,
      'network.peer.address': '127.0.0.1',
      'network.protocol.version': '1.1',
      'user_agent.original': 'shop',
    },
  });
  expect(ours.spansOf(CLIENT, '/503')[0]).toMatchObject({
    name: 'HTTP',
    attributes: { 'http.request.method': '_OTHER', 'http.request.method_original': 'PURGE' },
  });
  expect(ours.spansOf(CLIENT, '/secure')[0].attributes['url.full']).toMatch(/^https:\/\/127\.0\.0\.1:\d+\/secure$/);
  expect(ours.spansOf(CLIENT, '/upgrade')[0].attributes['http.response.status_code']).toBe(101);
  expect(ours.sent.includes('http.client.request.duration')).toBe(true);
  expect(ours.sent.includes('abcabcabc')).toBe(false);

  const { breadcrumbs } = ours.errors.find(({ body }) => body === 'after the calls');
  const breadcrumb = (path) => breadcrumbs.find(({ message }) => message.endsWith(path));
  expect(breadcrumbs).toHaveLength(paths.length - 2);
  expect(breadcrumb('/fetch-503')).toMatchObject({
    category: 'http',
    level: 'error',
    message: `GET http://127.0.0.1:${port}/fetch-503`,
    data: { method: 'GET', status_code: 503, duration_ms: expect.any(Number) },
  });
  expect(breadcrumb('/reset')).toMatchObject({ level: 'error', data: { error: 'ECONNRESET' } });
}
