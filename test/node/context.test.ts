import { expect, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode } from '../support/process.ts';

async function run(program) {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `import http from 'node:http'; import * as faultline from 'faultline';\n${program}`,
  });
  const env = { ...backend.env, FAULTLINE_DEADLINE_MS: '30000' };
  return { ...backend, ...(await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env })) };
}

const serve = (handler, requests = 1) => `
  const server = http.createServer(${handler}).listen(0, '127.0.0.1', () => {
    for (let i = 0; i < ${requests}; i++) fetch('http://127.0.0.1:' + server.address().port + '/' + i);
  });`;

test("a rejection among 100 concurrent requests belongs to its own request's trace", async () => {
  const { logs, spans, code } = await run(`
    let arrived = 0, release;
    const all = new Promise((resolve) => (release = resolve));
    ${serve(
      `async (request, response) => {
        if (++arrived === 100) release();
        await all;
        if (request.url === '/37') throw new Error('boom');
        response.end();
      }`,
      100,
    )}`);

  expect(code).toBe(1);
  expect(logs).toHaveLength(1);
  const failed = spans.filter((span) => span.events.length > 0);
  expect(failed).toMatchObject([{ attributes: { 'url.path': '/37' }, traceId: logs[0].traceId, status: { code: 2 } }]);
});

test('a handler that throws at once crashes with its own line, and its open span arrives with the event', async () => {
  const { logs, spans, stderr } = await run(serve(`() => { throw new Error('boom'); }`));

  expect(stderr).toMatch(/^file:.*app\.mjs:\d+\n.*throw new Error\('boom'\)/);
  const span = spans.find(({ spanId }) => spanId === logs[0].spanId);
  expect(span.events[0].attributes['faultline.event_id']).toBe(logs[0].attributes['faultline.event_id']);
});

test('the spans that are open at process.exit() arrive, parents included', async () => {
  const { spans } = await run(`
    faultline.withSpan('outer', () => faultline.withSpan('inner', () => {
      faultline.recordError(new Error('boom'));
      process.exit(1);
    }));`);

  expect(spans.map(({ name, events }) => [name, events.length])).toEqual([
    ['inner', 1],
    ['outer', 0],
  ]);
});

test('suppressed occurrences are counted at exit, those of an exit listener too', async () => {
  const { logs } = await run(`
    faultline.configure({ rateLimit: { burst: 1, perSecond: 0.001 } });
    const storm = () => { for (let i = 0; i < 50; i++) faultline.recordError(new faultline.Fault('x', { id: 'storm' })); };
    process.on('exit', storm);
    storm();`);

  expect(logs.reduce((sum, log) => sum + Number(log.attributes['faultline.count'] ?? 1), 0)).toBe(100);
});

test('an error that a worker records leaves when the worker ends', async () => {
  const { logs, events, stderr } = await run(`
    import { Worker, isMainThread } from 'node:worker_threads';
    if (isMainThread) new Worker(new URL(import.meta.url));
    else faultline.recordError(new Error('in a worker'));`);

  expect([logs.length, events.length, stderr]).toEqual([1, 1, '']);
});

test("a signal waits for a destination of the app's own, and still kills", async () => {
  const { stdout, signal } = await run(`
    faultline.addDestination({ name: 'slow', send: () => new Promise((r) => setTimeout(r, 100)).then(() => console.log('sent')) });
    faultline.recordError(new Error('boom'));
    setInterval(() => {}, 1000);
    (await import('node:child_process')).execFile(process.execPath, ['-e', 'process.kill(process.ppid)'], { env: {} });`);

  expect([stdout, signal]).toEqual(['sent\n', 'SIGTERM']);
});

test('a rejection is still seen after a library has put back the process.emit from before start()', async () => {
  const { logs } = await run(`
    process.on('SIGTERM', () => {});
    process.emit = Object.getPrototypeOf(process).emit;
    process.on('unhandledRejection', () => {});
    setImmediate(() => Promise.reject(new Error('boom')));`);

  expect(logs).toMatchObject([{ body: 'boom' }]);
});
