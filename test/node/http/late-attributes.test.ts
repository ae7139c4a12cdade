import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { createApp, runNode } from '../../support/process.ts';

const APP = `
  import http from 'node:http';
  import { trace } from '@opentelemetry/api';
  import { recordError } from 'faultline';

  const server = http.createServer((request, response) => {
    request.headers.host = request.url = 'changed';
    trace.getActiveSpan().setAttribute('client.address', 'mine');
    response.on('close', () => setImmediate(() => recordError(new Error('after the response')))).end();
  });
  server.listen(0, '127.0.0.1', () => {
    const options = { host: '127.0.0.1', port: server.address().port, path: '/orders/7', agent: false };
    http.get(options, (response) => response.resume().on('end', () => server.close()));
  });`;

async function serverSpan(env, setUp = '') {
  const backend = await startBackend();
  const cwd = createApp({ 'app.mjs': setUp + APP });
  const { stdout } = await runNode(['--import', 'faultline/register', 'app.mjs'], {
    cwd,
    env: { ...backend.env, ...env },
  });
  return { stdout, attributes: backend.spans.find(({ kind }) => kind === 2)?.attributes };
}

test("a span that is kept after its end describes the request as it came in, and keeps the app's attributes", async () => {
  const { attributes } = await serverSpan({ FAULTLINE_TRACES: 'errors' });

  expect(attributes).toMatchObject({
    'url.path': '/orders/7',
    'server.address': '127.0.0.1',
    'client.address': 'mine',
  });
});

test('a limit on the length of attributes applies to those of the request', async () => {
  const { attributes } = await serverSpan({ OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT: '4' });

  expect(attributes['url.path']).toBe('/ord');
});

test("the sampler of the app's own provider sees the attributes of the request", async () => {
  const setUp = `
    import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
    const shouldSample = (_context, _id, _name, _kind, attributes) => (console.log(attributes['url.path']), { decision: 0 });
    trace.setGlobalTracerProvider(new BasicTracerProvider({ sampler: { shouldSample } }));`;

  expect((await serverSpan({}, setUp)).stdout).toBe('/orders/7\n');
});
