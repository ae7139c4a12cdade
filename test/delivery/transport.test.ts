import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { RetryingTransport } from '../../src/delivery/transport.ts';
import { startBackend } from '../support/backend.ts';
import { scratchFolder } from '../support/process.ts';

beforeEach(() => void vi.stubEnv('FAULTLINE_OUTBOX', scratchFolder()));

function open({ url }, settings = {}, options = {}) {
  const transport = new RetryingTransport(
    { name: 'the backend', protocol: 'sentry', url, headers: {}, ...settings },
    options,
  );
  onTestFinished(() => transport.close());
  return transport;
}

test.each([
  ['in seconds', () => ({ status: 429, headers: { 'retry-after': '1' } })],
  ['as a date', () => ({ status: 503, headers: { 'retry-after': new Date(Date.now() + 2000).toUTCString() } })],
  [
    "in Sentry's header",
    () => ({ status: 429, headers: { 'x-sentry-rate-limits': '60:span:org, 1:default;error:key' } }),
  ],
])('a pause that is asked for %s is kept, even during a flush', async (_, refusal) => {
  const backend = await startBackend(() => (backend.requests.length === 1 ? refusal() : undefined));
  const transport = open(backend);
  transport.send('one');

  expect(await transport.flush(30_000)).toBe(true);
  const [first, second, ...more] = backend.requests;
  expect(second.time - first.time).toBeGreaterThanOrEqual(990);
  expect(more).toEqual([]);
});

test('delivery goes on by itself once a backend is back', async () => {
  const backend = await startBackend();
  await backend.stop();
  const transport = open(backend);
  const sent = Promise.all(['one', 'two', 'three'].map((body) => transport.send(body)));
  await vi.waitUntil(() => transport.status.lastError === 'ECONNREFUSED', 30_000);
  expect(await transport.flush(10)).toBe(false);

  await backend.resume();
  await sent;
  expect(backend.requests.map(({ body }) => String(body)).sort()).toEqual(['one', 'three', 'two']);
});

test('a request that gets no answer is given up and sent again', async () => {
  const backend = await startBackend(() => (backend.requests.length === 1 ? 'hang' : undefined));
  await open(backend, { timeoutMs: 300 }).send('one');
  expect(backend.requests.length).toBeGreaterThan(1);
});

test.each([
  [400, 'rejected'],
  [500, 'rejected'],
  [413, 'too_large'],
])('an OTLP backend that answers %i is not asked again', async (status, reason) => {
  const backend = await startBackend(() => ({ status }));
  await expect(open(backend, { protocol: 'http/json' }).send('{}')).rejects.toMatchObject({ reason });
  expect(backend.requests).toHaveLength(1);
});

test('a web page is not taken for an acknowledgement', async () => {
  const backend = await startBackend(() => ({ headers: { 'content-type': 'text/html' }, body: '<html>' }));
  await expect(open(backend, { protocol: 'http/protobuf' }).send('x')).rejects.toMatchObject({ reason: 'rejected' });
});

test('a full queue refuses what is new, and takes more once it has room', async () => {
  const transport = open(await startBackend(), {}, { maxBytes: 10 });
  const first = transport.send('123456');
  await expect(transport.send('123456')).rejects.toMatchObject({ reason: 'queue_full' });
  await first;
  await transport.send('123456');
});

test('a sender gets a limited number of bodies at once, and its throw is retried', async () => {
  let [calls, underWay, most] = [0, 0, 0];
  const sender = async () => {
    if (++calls === 40) throw new Error('once');
    most = Math.max(most, ++underWay);
    await new Promise(setImmediate);
    underWay--;
    return { status: 200 };
  };
  const transport = open(await startBackend(), {}, { sender });
  await Promise.all(Array.from({ length: 200 }, () => transport.send('x')));
  expect([calls, most]).toEqual([201, 32]);
});
