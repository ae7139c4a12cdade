import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { checkStartOptions } from '../../src/node/options.ts';
import { startBackend } from '../support/backend.ts';
import { createApp, ROOT, runNode, scratchFolder } from '../support/process.ts';

const IMPORTS = `import { recordError, withSpan } from 'faultline'; import { start } from 'faultline/node';\n`;

test.each([
  [{ servicename: 'shop' }, /no option "servicename"/],
  [{ serviceName: 7 }, /"serviceName".*must be a string, but it is 7/],
  [{ endpoint: 'ftp://me:hunter2@host' }, /"endpoint".*must be an http or https URL.*"ftp:\/\/…@host"/],
  [{ headers: { token: 'a\nb' } }, /header "token"/],
  [{ sentryDsn: 'https://host/1' }, /DSN.*no key/],
  [{ instrumentations: [class {}] }, /"instrumentations".*array of instances/],
  [{ outbox: true }, /"outbox"/],
  [{ deadlineMs: '2s' }, /"deadlineMs".*milliseconds/],
  [null, /must be an object/],
])('the option %j is refused with its name', (options, message) => {
  expect(() => checkStartOptions(options)).toThrow(message);
});

test('record, end the span and shut down in one tick: all has arrived, and the process is as it was', async () => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `${IMPORTS}
      const traces = () => [process.emit, process.kill, process.listenerCount('SIGTERM')];
      const before = traces();
      const options = { serviceName: 'shop', endpoint: '${backend.url}', headers: { 'X-Key': '1' }, sentryDsn: '${backend.dsn}' };
      for (const round of [1, 2]) {
        const started = start(options);
        if (start(options) !== started) throw new Error('started twice');
        withSpan('work', () => recordError(new Error('round ' + round)));
        console.log(await started.shutdown(30_000), await started.shutdown(), traces().every((one, i) => one === before[i]));
      }
      process.kill(process.pid, 'SIGKILL');`,
  });
  const { stdout, stderr } = await runNode(['app.mjs'], { cwd });

  expect([stdout, stderr]).toEqual(['true true true\ntrue true true\n', '']);
  expect(backend.logs.map((log) => log.body)).toEqual(['round 1', 'round 2']);
  expect([backend.spans.length, backend.events.length]).toEqual([2, 2]);
  expect(backend.spans[0].resource).toMatchObject({ 'service.name': 'shop' });
  const metrics = backend.requests.find(({ path }) => path === '/v1/metrics');
  expect([metrics.headers['x-key'], metrics.body.includes('faultline.errors')]).toEqual(['1', true]);
});

test('wrong variables cost a warning each, and the app and its errors go on', async () => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `${IMPORTS} withSpan('work', () => recordError(new Error('boom'))); console.log(process.env.OTEL_TRACES_SAMPLER);`,
  });
  const wrong = { SENTRY_DSN: 'nonsense', OTEL_PROPAGATORS: 'pigeon', OTEL_LOGS_EXPORTER: 'otpl' };
  const env = { ...backend.env, ...wrong, OTEL_TRACES_SAMPLER: ' "Always_Off" ' };
  const { code, stdout, stderr } = await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });

  expect([code, stdout]).toEqual([0, ' "Always_Off" \n']);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => line.split(' ')[1])
      .sort(),
  ).toEqual(Object.keys(wrong).sort());
  expect([backend.spans, backend.logs]).toMatchObject([[], [{ traceId: expect.stringMatching(/^\w{32}$/) }]]);
});

test('OTEL_SDK_DISABLED leaves Sentry and the crash hooks', async () => {
  const backend = await startBackend();
  const cwd = createApp({ 'app.mjs': `${IMPORTS} start(); throw new Error('boom');` });
  await runNode(['app.mjs'], { cwd, env: { ...backend.env, OTEL_SDK_DISABLED: 'TRUE' } });

  expect(backend.requests.map(({ path }) => path)).toEqual([expect.stringContaining('/envelope/')]);
});

test('an installed SDK that cannot be loaded costs nothing, because ours is bundled', async () => {
  const backend = await startBackend();
  const cwd = createApp({
    // What SDK 3 does beside API 1.9.
    'break.cjs': `Object.defineProperty(require.cache, require.resolve('@opentelemetry/sdk-node'), { get() { throw new TypeError('unfit'); } });`,
    'app.mjs': `${IMPORTS} start(); withSpan('work', () => recordError(new Error('boom')));`,
  });
  const { code, stderr } = await runNode(['--require', './break.cjs', 'app.mjs'], {
    cwd,
    env: backend.env,
  });

  expect([code, backend.logs.length, backend.events.length]).toEqual([0, 1, 1]);
  expect([stderr, backend.spans.length]).toEqual(['', 1]);
});

test('the console exporters print, and nothing is sent', async () => {
  const backend = await startBackend();
  const cwd = createApp({ 'app.mjs': `${IMPORTS} start(); withSpan('work', () => recordError(new Error('boom')));` });
  const exporters = { OTEL_LOGS_EXPORTER: 'console', OTEL_TRACES_EXPORTER: 'console', OTEL_METRICS_EXPORTER: 'none' };
  const { stdout } = await runNode(['app.mjs'], {
    cwd,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, ...exporters },
  });

  expect(stdout).toMatch(/body: 'boom'[\s\S]*name: 'work'/);
  expect(backend.requests).toEqual([]);
});

test("the app's own HTTP instrumentations replace the built-in spans", async () => {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `${IMPORTS}
      import http from 'node:http';
      import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
      import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
      const requestHook = (span) => span.setAttribute('by', 'app');
      start({ instrumentations: [new HttpInstrumentation({ requestHook }), [new UndiciInstrumentation({ requestHook })]] });
      const server = http.createServer((_, response) => response.end()).listen(0, '127.0.0.1', async () => {
        await (await fetch('http://127.0.0.1:' + server.address().port)).text();
        server.close().closeAllConnections();
      });`,
  });
  await runNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env: backend.env });

  expect(backend.spans.map((span) => span.attributes.by)).toEqual(['app', 'app']);
});

async function expectCrashToArrive(argsIn) {
  const backend = await startBackend();
  const cwd = createApp({ 'app.ts': `import 'faultline/register'; throw new Error('boom' as string);` });
  const { code } = await runNode(argsIn(cwd), { cwd, env: backend.env });
  expect([code, backend.logs.length, backend.events.length]).toEqual([1, 1, 1]);
}

test('a crash arrives from a minified bundle that has no node_modules', () =>
  expectCrashToArrive((cwd) => {
    const outfile = join(scratchFolder(), 'app.cjs');
    const settings = { bundle: true, minify: true, keepNames: true, platform: 'node', target: 'es2020' };
    buildSync({ entryPoints: [join(cwd, 'app.ts')], outfile, ...settings });
    return [outfile];
  }));

test('a crash arrives from an app that tsx runs', () =>
  expectCrashToArrive(() => [
    '--import',
    pathToFileURL(join(ROOT, 'node_modules/tsx/dist/loader.mjs')).href,
    'app.ts',
  ]));
