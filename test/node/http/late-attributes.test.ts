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

test("with traces: 'errors', a span that is first needed late still covers its whole request", async () => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import http from 'node:http';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { recordError, withSpan } from 'faultline';

      const server = http.createServer(async ({ url }, response) => {
        await sleep(50);
        if (url === '/child') await withSpan('child', async () => { throw new Error('inside'); }).catch(() => {});
        if (url === '/busy') response.statusCode = 503;
        response.end();
        if (url === '/after') setTimeout(() => recordError(new Error('after the response')), 200);
      });
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      for (const path of ['/healthy', '/child', '/busy', '/after']) {
        const options = { host: '127.0.0.1', port: server.address().port, path, agent: false };
        await new Promise((resolve) => http.get(options, (response) => response.resume().on('end', resolve)));
      }
      server.close();`,
  });
  const env = {
    ...backend.env,
    FAULTLINE_TRACES: 'errors',
    // With trace context, the client's span would be the parent of each request.
    OTEL_PROPAGATORS: 'baggage',
    // The backend keeps the times only of this encoding.
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  };
  await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });

  const served = backend.spans.filter(({ kind }) => kind === 2);
  const byPath = Object.fromEntries(served.map((span) => [span.attributes['url.path'], span]));
  const millisecondsOf = (from, to) => Number(BigInt(to) - BigInt(from)) / 1e6;
  const logOf = (message) => backend.logs.find(({ attributes }) => attributes['exception.message'] === message);
  expect(served.map(({ attributes }) => attributes['url.path']).sort()).toEqual(['/after', '/busy', '/child']);
  for (const span of served) expect(millisecondsOf(span.startTimeUnixNano, span.endTimeUnixNano)).toBeGreaterThan(25);
  expect(byPath['/busy'].attributes['error.type']).toBe('503');
  expect(backend.spans.find(({ name }) => name === 'child').parentSpanId).toBe(byPath['/child'].spanId);
  expect(byPath['/after'].attributes['http.response.status_code']).toBe(200);
  expect(logOf('after the response').spanId).toBe(byPath['/after'].spanId);
  expect(BigInt(byPath['/after'].endTimeUnixNano)).toBeLessThan(BigInt(logOf('after the response').timeUnixNano));
});
