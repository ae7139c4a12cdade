import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, ROOT, runNode } from '../../support/process.ts';

const REQUESTS = [
  'GET /users/7?page=2 HTTP/1.1\r\nhost: shop.example\r\nuser-agent: test',
  'GET /users/8 HTTP/1.1\r\nhost: shop.example:8080\r\nx-forwarded-for: 203.0.113.9, 198.51.100.1',
  'GET /users/9 HTTP/1.1\r\nhost: inner\r\nforwarded: for="[2001:db8::1]:4711";host="shop.example:444"',
  'GET /users/10 HTTP/1.1\r\nhost: inner\r\nx-forwarded-host: shop.example\r\nx-forwarded-proto: https',
  'GET /users/11 HTTP/1.0',
  'PURGE /cache HTTP/1.1\r\nhost: shop.example',
  'GET /fails/1 HTTP/1.1\r\nhost: shop.example',
  'GET /cut HTTP/1.1\r\nhost: shop.example',
  'GET /left HTTP/1.1\r\nhost: shop.example',
  'GET /socket HTTP/1.1\r\nhost: shop.example\r\nconnection: upgrade\r\nupgrade: websocket',
];

// The requests are written by hand, so that no client span is made.
const APP = `
  const { once } = require('node:events');
  const app = require('express')().set('env', 'test')
    .get('/users/:id', (request, response) => response.send('user'))
    .get('/fails/:id', () => { throw new Error('boom'); })
    .get('/cut', (request, response) => response.write('part', () => response.destroy()))
    .get('/left', (request, response) => response.write('part'));
  const server = require('node:http').createServer(app).on('upgrade', (request, socket) => socket.end('HTTP/1.1 101 OK\\r\\n\\r\\n'));
  server.listen(0, '127.0.0.1', async () => {
    for (const text of ${JSON.stringify(REQUESTS)}) {
      const closed = once(server, 'connection').then(([socket]) => new Promise((resolve) => socket.on('close', resolve)));
      const socket = require('node:net').connect(server.address().port, '127.0.0.1').on('error', () => {});
      socket.write(text + '\\r\\n\\r\\n');
      await once(socket, 'data');
      socket.resume().end();
      await closed;
    }
    server.close();
    await new Promise(setImmediate);
    await require('faultline').flush(30000);
  });`;

const STOCK = `
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  const stock = new HttpInstrumentation();
  require('http');`;
const START = `require('faultline/node').start();`;
const CONNECT = `const api = require('@opentelemetry/api'); stock.setMeterProvider(api.metrics.getMeterProvider());`;

async function run(setUp) {
  const backend = await startBackend();
  const cwd = createApp({ 'app.cjs': setUp + APP });
  symlinkSync(join(ROOT, 'node_modules/express'), join(cwd, 'node_modules/express'), 'junction');
  const env = { ...backend.env, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' };
  const { stderr } = await runNode(['app.cjs'], { cwd, env });
  expect(stderr).toBe('');
  const metrics = backend.requests.filter(({ path }) => path === '/v1/metrics').map(({ body }) => JSON.parse(body));
  const duration = metrics
    .at(-1)
    ?.resourceMetrics[0].scopeMetrics.flatMap((scope) => scope.metrics)
    .find(({ name }) => name === 'http.server.request.duration');
  const spanAt = (path) => backend.spans.find(({ attributes }) => attributes['url.path'] === path);
  return { ...backend, duration, spanAt };
}

const comparable = ({ name, kind, attributes: { 'network.peer.port': port, 'error.type': _, ...attributes } }) => ({
  name: name.replace('HTTP', 'PURGE'),
  kind,
  hasPort: port !== undefined,
  attributes,
});
const seriesOf = ({ unit, histogram }) =>
  histogram.dataPoints.map(({ attributes, explicitBounds, count }) => ({
    unit,
    explicitBounds,
    count,
    attributes: Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]])),
  }));

describe('beside the stock HTTP instrumentation', () => {
  test('our spans and our duration metric lose nothing', async () => {
    const [ours, stock] = await Promise.all([run(START), run(START + STOCK + CONNECT)]);

    // Neither makes a span for an upgrade.
    expect(ours.spans).toHaveLength(REQUESTS.length - 1);
    expect(ours.spans.map(comparable)).toEqual(stock.spans.map(comparable));
    expect(seriesOf(ours.duration)).toMatchObject(seriesOf(stock.duration));

    expect(ours.spanAt('/users/7').name).toBe('GET /users/:id');
    expect(ours.spanAt('/users/8').attributes['client.address']).toBe('203.0.113.9');
    expect(ours.spanAt('/cache')).toMatchObject({
      name: 'HTTP',
      attributes: { 'http.request.method_original': 'PURGE' },
    });
    expect(ours.spanAt('/cut')).toMatchObject({
      status: { code: 2 },
      attributes: { 'error.type': 'response_incomplete' },
    });
    expect(ours.spanAt('/left').status.code).toBe(0);
  });

  test.for([
    ['before', STOCK + START],
    ['after', START + STOCK],
  ])('one that is set up %s start() makes the only span, and that gets the route and the error', async ([, setUp]) => {
    const { spans, logs, spanAt } = await run(setUp);

    expect(spans).toHaveLength(REQUESTS.length - 1);
    const failed = spanAt('/fails/1');
    expect(failed).toMatchObject({ name: 'GET /fails/:id', attributes: { 'http.route': '/fails/:id' }, events: [{}] });
    expect(logs).toMatchObject([{ spanId: failed.spanId, attributes: { 'http.route': '/fails/:id' } }]);
  });
});
