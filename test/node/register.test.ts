import { describe, expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode } from '../support/process.ts';

const SERVICE = `
  const server = http.createServer((request, response) => {
    request.resume().on('end', () => {
      if (request.url.startsWith('/fail')) recordError(new Error('no stock')), (response.statusCode = 500);
      response.end();
    });
  });
  server.listen(0, '127.0.0.1', async () => {
    const base = 'http://127.0.0.1:' + server.address().port;
    await withSpan('client', async () => {
      await (await fetch(base + '/fail?page=2&access_token=' + process.argv[2], { method: 'POST', body: 'x' })).text();
      await new Promise((resolve) => get(base + '/fine', (response) => response.resume().on('close', resolve)));
    });
    server.close();
    server.closeAllConnections();
  });`;
const FILES = {
  'app.mjs': `import http, { get } from 'node:http'; import { recordError, withSpan } from 'faultline'; ${SERVICE}`,
  'app.cjs': `const http = require('node:http'), { get } = http, { recordError, withSpan } = require('faultline'); ${SERVICE}`,
};
const SECRET = 'q7Zr41xK9mPw2';
const [SERVER, CLIENT] = [2, 3];

describe.each([
  ['--import', 'app.mjs', 'http/protobuf'],
  ['--require', 'app.cjs', 'http/json'],
])('%s faultline/register %s over %s', (flag, file, protocol) => {
  test('one trace joins the calls, the requests and the error, and no secret leaves', async () => {
    const backend = await startBackend();
    const env = { ...backend.env, OTEL_EXPORTER_OTLP_PROTOCOL: protocol, OTEL_SERVICE_NAME: 'shop' };
    const result = await runNode([flag, 'faultline/register', file, SECRET], { cwd: createApp(FILES), env });

    expect(result).toEqual({ code: 0, signal: null, stdout: '', stderr: '' });
    const find = (kind, name) => backend.spans.find((span) => span.kind === kind && span.name === name);
    expect(backend.spans).toHaveLength(5);
    expect(new Set(backend.spans.map((span) => span.traceId)).size).toBe(1);
    expect(find(SERVER, 'POST').parentSpanId).toBe(find(CLIENT, 'POST').spanId);
    expect(find(SERVER, 'GET').parentSpanId).toBe(find(CLIENT, 'GET').spanId);
    expect(find(CLIENT, 'GET').attributes['http.response.status_code']).toBe(200);
    expect(find(SERVER, 'POST')).toMatchObject({
      status: { code: 2, message: 'no stock' },
      attributes: { 'url.path': '/fail', 'url.query': expect.stringContaining('page=2'), 'error.type': 'Error' },
    });

    const [log, ...others] = backend.logs;
    expect(others).toEqual([]);
    expect(log).toMatchObject({ spanId: find(SERVER, 'POST').spanId, resource: { 'service.name': 'shop' } });
    expect(backend.events.map((event) => event.event_id)).toEqual([log.attributes['faultline.event_id']]);
    expect(find(SERVER, 'POST').events[0].attributes['faultline.event_id']).toBe(backend.events[0].event_id);
    expect(backend.requests.filter(({ body }) => body.includes(SECRET))).toEqual([]);
  });
});

test('a failed fetch fails its span without counting as a second error', async () => {
  const [backend, closed] = await Promise.all([startBackend(), startBackend()]);
  await closed.stop();
  const cwd = createApp({
    'app.mjs': `import { recordError } from 'faultline'; await fetch('${closed.url}').catch(recordError);`,
  });
  await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env: backend.env });

  expect(backend.spans).toMatchObject([
    { status: { code: 2 }, attributes: { 'error.type': 'ECONNREFUSED' }, events: [] },
  ]);
  expect(backend.logs).toHaveLength(1);
});
