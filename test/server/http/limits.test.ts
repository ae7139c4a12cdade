import { once } from 'node:events';
import { request } from 'node:http';
import { brotliCompressSync, constants, deflateSync, gzipSync } from 'node:zlib';
import protobuf from 'protobufjs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../support/server.ts';
import { fault, log, logsRequest, newId } from '../records.ts';

const MIB = 1024 * 1024;
const GZIP = { 'content-encoding': 'gzip' };
const PROTOBUF = { ...GZIP, 'content-type': 'application/x-protobuf' };
const ENVELOPE = '/api/1/envelope/?sentry_key=shop';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  // A request that takes more memory than this kills the server, and with it every test of this file.
  server = await startServer({ env: { NODE_OPTIONS: '--max-old-space-size=256' } });
});
afterAll(() => server.stop());

async function metric(name) {
  const text = await (await fetch(`${server.url}/metrics`)).text();
  return Number(new RegExp(`^faultline_${name} (.*)`, 'm').exec(text)[1]);
}

/** A length-delimited protobuf field. */
const field = (number, ...parts) =>
  Buffer.from(
    protobuf.Writer.create()
      .uint32((number << 3) | 2)
      .bytes(Buffer.concat(parts.map((part) => Buffer.from(part))))
      .finish(),
  );
const times = (count, bytes) => Buffer.alloc(count * bytes.length, bytes);
const attribute = (number, key, value) => field(number, field(1, key), field(2, value));
const ERROR_LEVEL = [0x10, 17];
const spanWith = (exceptions) =>
  field(
    2,
    field(1, Buffer.alloc(16, 1)),
    field(2, Buffer.alloc(8, 1)),
    times(exceptions, field(11, field(2, 'exception'))),
  );
/** An export request around these records. Logs and traces use the same field numbers for it. */
const exported = (records, resource = []) => gzipSync(field(1, field(1, resource), field(2, records)));

const listRecord = () => {
  const list = field(5, times(128, field(1, [0x10, 1])));
  const attributes = Array.from({ length: 60 }, (_, n) => attribute(6, String(n).padEnd(256, 'k'), list));
  return field(2, ERROR_LEVEL, ...attributes);
};
const largeResource = () => Buffer.concat([1, 2, 3, 4].map((n) => attribute(1, `r${n}`, field(1, 'v'.repeat(1000)))));
const event = (json) => `{}\n{"type":"event"}\n${json}`;
const quickBrotli = (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } });

test.for([
  ['a span with 700,000 exceptions', '/v1/traces', () => exported(spanWith(700_000)), PROTOBUF],
  ['many spans with 1,000 exceptions', '/v1/traces', () => exported(times(60, spanWith(1000))), PROTOBUF],
  ['lists under long keys', '/v1/logs', () => exported(times(120, listRecord())), PROTOBUF],
  [
    'a resource for many errors',
    '/v1/logs',
    () => exported(times(40_000, field(2, ERROR_LEVEL)), largeResource()),
    PROTOBUF,
  ],
  ['a list of numbers', '/v1/logs', () => gzipSync(`{"x":[${'0.5,'.repeat(3_000_000)}0]}`), GZIP],
  ['a gzip bomb', ENVELOPE, () => gzipSync(Buffer.alloc(64 * MIB)), GZIP],
  ['a brotli bomb', ENVELOPE, () => quickBrotli(Buffer.alloc(64 * MIB)), { 'content-encoding': 'br' }],
  [
    'a bomb in base64',
    '/api/1/store/?sentry_key=shop',
    () => deflateSync(Buffer.alloc(64 * MIB)).toString('base64'),
    {},
  ],
  ['an endless tag list', ENVELOPE, () => gzipSync(event(`{"tags":[${'["a","b"],'.repeat(1_000_000)}[]]}`)), GZIP],
])('%s gets 413, and nothing of it is stored', async ([, path, body, headers]) => {
  const before = await server.get('/api/facets');
  expect((await server.post(path, body(), headers)).status).toBe(413);
  expect(await server.get('/api/facets')).toEqual(before);
});

test('a span with too many exceptions does not take the others of its batch with it', async () => {
  const response = await server.post('/v1/traces', exported(Buffer.concat([spanWith(1001), spanWith(2)])), PROTOBUF);
  expect([response.status, await response.text()]).toEqual([200, expect.stringContaining('1000 may be exceptions')]);
  expect((await server.get('/api/events', { q: `trace:${'01'.repeat(16)}` })).events).toHaveLength(2);
});

test('a vast map under a long key is kept as text', async () => {
  const members = Array.from({ length: 100_000 }, (_, n) => attribute(1, String(n), [0x10, 1]));
  const map = attribute(6, 'm'.repeat(200), field(6, Buffer.concat(members)));
  expect(
    (await server.post('/v1/logs', exported(field(2, ERROR_LEVEL, field(5, field(1, 'vast')), map)), PROTOBUF)).status,
  ).toBe(200);
  const [{ eventId }] = (await server.get('/api/events', { q: 'vast' })).events;
  expect(Object.values((await server.get(`/api/events/${eventId}`)).attributes)).toEqual([
    expect.stringMatching(/^\{"0":true,/),
  ]);
});

test('brackets, commas and quotes inside strings count for nothing', async () => {
  const body = logsRequest(log({ severityNumber: 9, body: '[{,"\\'.repeat(1_100_000) }));
  expect((await server.post('/v1/logs', body)).status).toBe(200);
});

test.for([10, 13, 16, 19])('a time of %i digits is read in the unit that it must be in', async (digits) => {
  const eventId = newId();
  await server.post('/v1/logs', logsRequest(fault({ eventId, timeNanos: '1764547200'.padEnd(digits, '0') })));
  expect((await server.get(`/api/events/${eventId}`)).time).toBe('2025-12-01T00:00:00.000Z');
});

test('senders who stall hold nobody else back, and lose their room when it is needed', async () => {
  const stall = () => {
    const headers = { 'content-type': 'application/json', 'content-length': 15 * MIB };
    const stalled = request(`${server.url}/v1/logs`, { method: 'POST', headers }).on('error', () => {});
    onTestFinished(() => stalled.destroy());
    stalled.write(Buffer.alloc(9 * MIB));
    return once(stalled, 'response').then(([{ statusCode, headers }]) => [statusCode, headers['retry-after']], String);
  };
  const send = async (padding) => (await server.post('/v1/logs', `${' '.repeat(padding)}{}`)).status;

  const first = stall();
  await expect.poll(() => metric('pending_bytes'), { timeout: 30_000 }).toBe(9 * MIB);
  expect([await send(0), await send(10 * MIB)]).toEqual([200, 200]);
  expect(server.output.stderr).not.toContain('429');

  const answers = [first, stall(), stall(), stall()];
  await expect.poll(() => metric('pending_bytes'), { timeout: 30_000 }).toBeGreaterThan(20 * MIB);
  expect(await send(0)).toBe(200);
  expect(await Promise.race(answers)).toEqual([429, '1']);
  await expect.poll(() => server.output.stderr).toMatch(/from 127.0.0.1 got 429: the upload was slow/);
});
