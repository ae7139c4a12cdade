import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { beforeDrain, drainNow, isExiting } from '../../src/delivery/exit-drain.ts';
import { decodeBodies } from '../../src/delivery/outbox/file.ts';
import { Outbox } from '../../src/delivery/outbox/index.ts';
import { RetryingTransport } from '../../src/delivery/transport.ts';
import { backendOf } from '../../src/destinations/otlp/settings.ts';
import { startBackend } from '../support/backend.ts';
import { createApp, runNode, scratchFolder, startNode } from '../support/process.ts';

let folder = '';
beforeEach(() => {
  folder = scratchFolder();
  vi.stubEnv('FAULTLINE_OUTBOX', folder);
  return () => vi.unstubAllEnvs();
});

const filesIn = (path) => (existsSync(path) ? readdirSync(path).filter((name) => name.includes('.v1')) : []);
const bodiesIn = (path) =>
  filesIn(path).flatMap((name) => decodeBodies(readFileSync(join(path, name))).bodies.map((b) => `${Buffer.from(b)}`));
const SENTRY = { name: 'the backend', protocol: 'sentry', url: 'http://a.test/', headers: {} };

function open(backend) {
  const transport = new RetryingTransport(backend);
  onTestFinished(() => transport.close());
  return transport;
}

test('after SIGKILL in an outage, the next start sends each error once', async () => {
  // One backend refuses connections, and the other never answers.
  const [otlp, sentry] = await Promise.all([startBackend(), startBackend(() => 'hang')]);
  await otlp.stop();
  const cwd = createApp({
    'app.mjs': `
      import { recordError } from 'faultline';
      console.log(['a', 'b', 'c'].map((text) => recordError(new Error(text))).sort().join());
      setTimeout(() => {}, 60_000);`,
    'idle.mjs': '',
  });
  const env = { ...otlp.env, SENTRY_DSN: sentry.dsn, FAULTLINE_CAPTURE: 'requests' };
  const app = startNode(['--import', 'faultline/register', 'app.mjs'], { cwd, env });
  const ids = (await app.printed(/(.+)\n/))[1].split(',');
  const outbox = join(cwd, 'outbox');
  await vi.waitFor(() => expect(bodiesIn(outbox)).toHaveLength(4), { timeout: 30_000 });
  app.child.kill('SIGKILL');
  await app.ended;

  sentry.answer = () => undefined;
  await otlp.resume();
  await runNode(['--import', 'faultline/register', 'idle.mjs'], { cwd, env });
  expect(otlp.logs.map((log) => log.attributes['faultline.event_id']).sort()).toEqual(ids);
  expect(sentry.events.map((event) => event.event_id).sort()).toEqual(ids);
  expect(filesIn(outbox)).toEqual([]);
});

test('drainNow saves what it cannot send, and the process goes on to send that once', async () => {
  const backend = await startBackend();
  await backend.stop();
  const transport = open({ ...SENTRY, url: backend.url });
  const sent = [];
  const endSpans = vi.fn();
  onTestFinished(beforeDrain('produce', endSpans));
  onTestFinished(beforeDrain('flushBatches', () => sent.push(transport.send('batched'))));

  drainNow(30_000);
  expect([bodiesIn(folder), isExiting(), endSpans.mock.calls]).toEqual([['batched'], false, []]);
  await backend.resume();
  await Promise.all(sent);
  expect([backend.requests.length, filesIn(folder)]).toEqual([1, []]);
});

test('a copy on disk holds each unsent body once, in few files, and none that has arrived', () => {
  const outbox = new Outbox(SENTRY);
  outbox.backUp(['a', 'b']);
  outbox.backUp(['a', 'b', 'c']);
  expect([bodiesIn(folder), filesIn(folder).length]).toEqual([['a', 'b', 'c'], 1]);

  const other = vi.fn(async () => {});
  new Outbox(SENTRY).resend(2 ** 20, other);
  expect(other).not.toHaveBeenCalled();

  outbox.forget('b');
  outbox.backUp(['a', 'c']);
  expect(bodiesIn(folder)).toEqual(['a', 'c']);
  expect(outbox.save(['a', 'c', 'd'])).toBe(3);
  expect([bodiesIn(folder), filesIn(folder)]).toEqual([['a', 'c', 'd'], [expect.stringMatching(/\.v1$/)]]);
});

test("an endpoint's trailing slash is kept, and what 0.1 saved for it without the slash is sent", async () => {
  const backend = await startBackend(() => ({}));
  new Outbox({ ...SENTRY, protocol: 'http/protobuf', url: `${backend.url}/v1/logs` }).save(['old']);
  vi.stubEnv('OTEL_EXPORTER_OTLP_LOGS_ENDPOINT', `${backend.url}/v1/logs/`);
  expect(await open(backendOf('logs')).flush(30_000)).toBe(true);
  expect(backend.requests.map(({ path, body }) => `${path} ${body}`)).toEqual(['/v1/logs/ old']);
});

test('a backend that does not know the path with its slash still gets everything, with one warning', async () => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  const backend = await startBackend(({ path }) => ({ status: path.endsWith('/') ? 404 : 200 }));
  vi.stubEnv('OTEL_EXPORTER_OTLP_LOGS_ENDPOINT', `${backend.url}/v1/logs/`);
  const transport = open(backendOf('logs'));
  await Promise.all([transport.send('a'), transport.send('b')]);
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('Take the slash off'));
});
