import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { buildSync } from 'esbuild';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { runNode, scratchFolder } from '../support/process.ts';
import { linkApp } from './ecosystem/project.ts';
import { installNpm } from './support/install.ts';
import { run } from './support/run.ts';

const FILES = {
  // Given no exporter, every version makes its own from the environment.
  'otel.cjs': `
    const { NodeSDK } = require('@opentelemetry/sdk-node');
    process.env.OTEL_EXPORTER_OTLP_ENDPOINT = process.env.THEIRS;
    new NodeSDK({ serviceName: 'theirs', autoDetectResources: false }).start();`,
  'app.cjs': `
    const { recordError, withSpan } = require('faultline');
    withSpan('job', () => recordError(new Error('handled')));
    setTimeout(() => { throw new Error('crash'); });`,
  'bundled.cjs': `require('faultline/register'); require('./otel.cjs'); require('./app.cjs');`,
};
const [OTEL, REGISTER] = [
  ['--require', './otel.cjs'],
  ['--require', 'faultline/register'],
];

/** Returns the folder of the `@opentelemetry` scope. */
async function installSdk(version, api) {
  const folder = await installNpm('sdk-node', { '@opentelemetry/sdk-node': version, '@opentelemetry/api': api });
  return join(folder, 'node_modules/@opentelemetry');
}

/** Returns the arguments that run the bundle. */
function bundle(entry) {
  const outfile = join(scratchFolder(), 'app.cjs');
  buildSync({ entryPoints: [entry], outfile, bundle: true, minify: true, platform: 'node', logLevel: 'error' });
  return [outfile];
}

/** Puts TLS, with a certificate that only `ca` vouches for, in front of a backend. */
async function behindTls(backend) {
  const [ca, key] = ['cert.pem', 'key.pem'].map((name) => join(scratchFolder(), name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  await run('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', ...subject, '-keyout', key, '-out', ca]);
  const front = createServer({ cert: readFileSync(ca), key: readFileSync(key) }, (socket) => {
    const back = connect(new URL(backend.url).port, '127.0.0.1').on('error', () => socket.destroy());
    socket
      .on('error', () => back.destroy())
      .pipe(back)
      .pipe(socket);
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  return { ca, url: `https://127.0.0.1:${front.address().port}` };
}

describe.each([
  ['0.57.2', '1.9.0'],
  ['0.200.0', '1.9.0'],
  ['0.207.0', '1.9.0'],
  ['0.223.2', '1.9.1'],
  ['0.302.0', '1.10.0'],
])('an app with sdk-node %s and a private CA', (version, api) => {
  async function setUp() {
    const cwd = linkApp(FILES, { '@opentelemetry': await installSdk(version, api) });
    const [theirs, ours] = await Promise.all([startBackend(), startBackend()]);
    const { ca, url } = await behindTls(theirs);
    const env = {
      THEIRS: url,
      OTEL_EXPORTER_OTLP_ENDPOINT: ours.url,
      OTEL_EXPORTER_OTLP_CERTIFICATE: ca,
      OTEL_METRICS_EXPORTER: 'none',
      FAULTLINE_DEADLINE_MS: '30000',
    };
    return { theirs, ours, cwd, ca, start: (args, more) => runNode(args, { cwd, env: { ...env, ...more } }) };
  }

  test.each([
    ['before Faultline', () => [...OTEL, ...REGISTER, 'app.cjs']],
    ['after Faultline', () => [...REGISTER, ...OTEL, 'app.cjs']],
    ['after Faultline, in a minified bundle', (cwd) => bundle(join(cwd, 'bundled.cjs'))],
  ])('gets its errors, its span and its crash when it is set up %s', async (_order, argsFor) => {
    const { theirs, ours, cwd, start } = await setUp();
    const { code, stderr } = await start(argsFor(cwd));

    expect([code, stderr.match(/^faultline:.*/gm), ours.logs, ours.spans]).toEqual([1, null, [], []]);
    expect(theirs.logs.map(({ body }) => body).sort()).toEqual(['crash', 'handled']);
    expect(theirs.spans).toMatchObject([{ name: 'job', resource: { 'service.name': 'theirs' } }]);
  });

  test('is found sound by doctor', async () => {
    const { ca, start } = await setUp();
    const imports = ['--import', './otel.cjs', '--import', 'faultline/register', '--timeout', '30'];
    // The exporters of the oldest two do not read the variable themselves.
    const trust = ['0.57.2', '0.200.0'].includes(version) ? { NODE_EXTRA_CA_CERTS: ca } : {};
    const { code, stdout } = await start(['node_modules/faultline/dist/cli/main.mjs', 'doctor', ...imports], trust);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^ok +crashes +would reach/m)]);
  });
});

describe("Faultline's own providers, beside API 1.10", () => {
  async function runBeside(program, argsFor = () => ['app.mjs']) {
    const [three, two] = await Promise.all([installSdk('0.302.0', '1.10.0'), installSdk('0.223.2', '1.9.1')]);
    const cwd = linkApp({ 'app.mjs': program }, { '@opentelemetry': three, 'api-logs': join(two, 'api-logs') });
    const backend = await startBackend();
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, FAULTLINE_DEADLINE_MS: '30000' };
    return { backend, ...(await runNode(argsFor(cwd), { cwd, env })) };
  }

  test('serve the tracers and loggers of every copy of the APIs, also those taken before the start', async () => {
    const { backend, stderr } = await runBeside(`
      import { createRequire } from 'node:module';
      import * as esm from '@opentelemetry/api';
      import { start } from 'faultline/node';
      const require = createRequire(import.meta.url);
      const tracers = [esm, require('@opentelemetry/api')].map(({ trace }) => trace.getTracer('early'));
      const loggers = [esm, require('@opentelemetry/api'), require('api-logs')].map(({ logs }) => logs.getLogger('early'));
      start();
      tracers.forEach((tracer, index) => tracer.startSpan('span ' + index).end());
      loggers.forEach((logger, index) => logger.emit({ body: 'line ' + index }));`);

    expect(stderr).toBe('');
    expect(backend.spans.map(({ name }) => name)).toEqual(['span 0', 'span 1']);
    expect(backend.logs.map(({ body }) => body)).toEqual(['line 0', 'line 1', 'line 2']);
  });

  test('warn when a bundle keeps a lone logger provider of the app from taking over', async () => {
    const program = `
      import 'faultline/register';
      import { logs } from 'api-logs';
      logs.setGlobalLoggerProvider({ getLogger: () => ({ emit() {} }) });`;
    const { stderr } = await runBeside(program, (cwd) => bundle(join(cwd, 'app.mjs')));
    expect(stderr).toMatch(/^faultline: the app's logger provider was refused.*\n$/);
  });
});
