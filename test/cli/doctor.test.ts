import { once } from 'node:events';
import { cpSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http2';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { createApp, ROOT, runNode, scratchFolder } from '../support/process.ts';

const MAIN = join(ROOT, 'dist/cli/main.mjs');
const doctor = (cwd, env, ...args) => runNode([MAIN, 'doctor', ...args], { cwd, env });
const PATIENT = ['--timeout', '30'];
const manifest = (name, version, rest) => JSON.stringify({ name, version, ...rest });

test('with a sound set-up, it names each backend that the error reached', async () => {
  const backend = await startBackend();
  const { code, stdout, stderr } = await doctor(createApp({}), backend.env, ...PATIENT);

  expect([code, stderr]).toEqual([0, '']);
  for (const subject of ['logs', 'traces', 'sentry'])
    expect(stdout).toMatch(new RegExp(`^ok +${subject} +reached .*${backend.url}`, 'm'));
  expect(stdout).toContain(backend.events[0].event_id);
  expect(stdout).not.toContain('publickey');
});

test('a Sentry client that nothing sends to is named, with the remedy', async () => {
  const backend = await startBackend();
  const cwd = createApp({ 'sentry.mjs': `import * as Sentry from '@sentry/node'; Sentry.init();` });
  const alone = await doctor(cwd, backend.env, '--import', './sentry.mjs');
  expect(alone.stdout).toMatch(/^FAIL +sentry +Sentry.init was called.*faultline\/register/m);
  const mended = await doctor(
    cwd,
    backend.env,
    '--import',
    './sentry.mjs',
    '--import',
    'faultline/register',
    ...PATIENT,
  );
  expect(mended.stdout).toMatch(/^ok +sentry +reached/m);
});

test('a wrong path and an unknown DSN are told apart', async () => {
  const backend = await startBackend(({ path }) => ({ status: path.includes('envelope') ? 403 : 404 }));
  const { code, stdout } = await doctor(createApp({}), backend.env, ...PATIENT);

  expect(code).toBe(1);
  expect(stdout).toMatch(/^FAIL +logs .*HTTP 404.*Wrong endpoint.*OTEL_EXPORTER_OTLP_ENDPOINT/m);
  expect(stdout).toMatch(/^FAIL +sentry .*HTTP 403.*Bad DSN/m);
});

test('a closed port and a malformed DSN are named, and no test error is left in the outbox', async () => {
  const backend = await startBackend();
  await backend.stop();
  const cwd = createApp({});
  const { stdout, stderr } = await doctor(cwd, { ...backend.env, SENTRY_DSN: 'https://host/1' }, '--timeout', '3');

  expect(stdout).toMatch(/^FAIL +logs .*ECONNREFUSED.*Nothing listens/m);
  expect(stdout).toMatch(/^FAIL +settings +SENTRY_DSN .*no key/m);
  expect([stderr, readdirSync(join(cwd, 'outbox'))]).toEqual(['', []]);
});

test('HTTP sent to a gRPC port, and the reverse, point at the protocol', async () => {
  const grpc = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void grpc.close());
  const [http] = await Promise.all([startBackend(), once(grpc, 'listening')]);
  const [toGrpc, toHttp] = await Promise.all([
    doctor(createApp({}), { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${grpc.address().port}` }, '--timeout', '3'),
    doctor(
      createApp({}),
      { OTEL_EXPORTER_OTLP_ENDPOINT: http.url, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
      '--timeout',
      '3',
    ),
  ]);

  expect(toGrpc.stdout).toMatch(/^FAIL +logs .*OTEL_EXPORTER_OTLP_PROTOCOL=grpc/m);
  expect(toHttp.stdout).toMatch(/^FAIL +logs .*OTEL_EXPORTER_OTLP_PROTOCOL=http\/protobuf/m);
});

const ownSdk = (url, env) => [
  createApp({
    'otel.cjs': `new (require('@opentelemetry/sdk-node').NodeSDK)({ autoDetectResources: false }).start(); setInterval(() => {}, 1000);`,
  }),
  { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_METRICS_EXPORTER: 'none', ...env },
  ...['--import', 'otel.cjs', ...PATIENT],
];

test("an app's own SDK without a logger provider is found out", async () => {
  const backend = await startBackend();
  const { code, stdout } = await doctor(...ownSdk(backend.url, { OTEL_LOGS_EXPORTER: 'none' }));

  expect(code).toBe(1);
  expect(stdout).toMatch(/^FAIL +logs +no logger provider/m);
  expect(stdout).toMatch(/^ok +traces +reached/m);
});

test("a refusal that the app's own exporter swallows is shown", async () => {
  const backend = await startBackend(() => ({ status: 401 }));
  expect((await doctor(...ownSdk(backend.url))).stdout).toMatch(/^FAIL +logs .*HTTP 401.*credentials/m);
});

test('a second version of the API, and a peer that is not installed, are named', async () => {
  const cwd = createApp({
    'app/package.json': manifest('app', '1.0.0', { dependencies: { winston: '^3' } }),
    'app/node_modules/@opentelemetry/api/package.json': manifest('@opentelemetry/api', '1.4.0'),
    'app/logger.mjs': `import 'winston';`,
  });
  const { stdout } = await doctor(join(cwd, 'app'), {}, '--import', './logger.mjs');

  expect(stdout).toMatch(/^FAIL +packages +mismatched @opentelemetry\/api: the app has 1\.4\.0/m);
  expect(stdout).toMatch(/^FAIL +peers +the peer winston/m);
  expect(stdout).toMatch(/^FAIL +set-up .*npm install winston/m);
});

test('it runs, and says so, where the API is not installed at all', async () => {
  const cwd = scratchFolder();
  for (const part of ['dist', 'package.json']) cpSync(join(ROOT, part), join(cwd, part), { recursive: true });
  const { code, stdout } = await runNode(['dist/cli/main.mjs', 'doctor'], { cwd });

  expect([code, stdout]).toEqual([1, expect.stringContaining('npm install @opentelemetry/api')]);
});

test('a wrong flag gets one line', async () => {
  const { code, stderr } = await doctor(scratchFolder(), {}, '--timeout', 'soon');
  expect([code, stderr]).toEqual([2, 'faultline: --timeout must be a number of seconds, but it is "soon".\n']);
});
