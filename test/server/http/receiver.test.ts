import { gzipSync } from 'node:zlib';
import protobuf from 'protobufjs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer } from '../../support/server.ts';
import { fault, log, logsRequest } from '../records.ts';

const PROTOBUF = { 'content-type': 'application/x-protobuf' };
const GZIP = { 'content-encoding': 'gzip' };
const MIB = 1024 * 1024;

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const answerOf = async (response) => [response.status, await response.json()];

test('the same payload plain and gzipped is the same data, searchable as soon as it is acknowledged', async () => {
  const body = JSON.stringify(logsRequest(log({ body: 'sent twice' })));
  expect(await answerOf(await server.post('/v1/logs', body))).toEqual([200, {}]);
  const headers = { ...GZIP, 'content-type': 'Application/JSON; charset=utf-8' };
  expect(await answerOf(await server.post('//v1/logs/', gzipSync(body), headers))).toEqual([200, {}]);
  expect((await server.get('/api/groups', { q: 'sent twice' })).groups).toMatchObject([{ count: 1 }]);
});

test.for(['logs', 'traces', 'metrics'])(
  'an empty %s request succeeds in the encoding that it came in',
  async (signal) => {
    const response = await server.post(`/v1/${signal}`, '', PROTOBUF);
    expect([response.status, response.headers.get('content-type'), await response.text()]).toEqual([
      200,
      PROTOBUF['content-type'],
      '',
    ]);
    expect(await answerOf(await server.post(`/v1/${signal}`, {}))).toEqual([200, {}]);
  },
);

test('a partly bad request is a partial success', async () => {
  const body = logsRequest(fault({ id: 'kept' }), { ...log(), timeNanos: 'noon' });
  const errorMessage = 'record 2: timeUnixNano must be an integer, not "noon"';
  expect(await answerOf(await server.post('/v1/logs', body))).toEqual([
    200,
    { partialSuccess: { rejectedLogRecords: '1', errorMessage } },
  ]);
  expect((await server.get('/api/events', { q: 'id:kept' })).events).toHaveLength(1);
});

test.for([
  [400, 'not JSON', '{"resourceLogs":', {}],
  [400, 'not UTF-8', Buffer.from('{}', 'utf16le'), {}],
  [400, 'not valid gzip', gzipSync('{}').subarray(0, 12), GZIP],
  [413, '16 MiB', gzipSync(Buffer.alloc(64 * MIB, ' ')), GZIP],
  [413, '16 MiB', ' '.repeat(17 * MIB), {}],
  [415, 'use gzip', '{}', { 'content-encoding': 'zstd' }],
  [415, 'application/x-protobuf or application/json', '{}', { 'content-type': 'text/plain' }],
])('a request gets %i and a Status that says "%s", and the server goes on', async ([status, text, body, headers]) => {
  const expected = { code: expect.any(Number), message: expect.stringContaining(text) };
  expect(await answerOf(await server.post('/v1/logs', body, headers))).toEqual([status, expected]);
  expect((await server.post('/v1/logs', logsRequest(fault()))).status).toBe(200);
});

test('malformed protobuf gets its Status in protobuf', async () => {
  const response = await server.post('/v1/traces', Buffer.from([0x0a, 0x7f, 1]), PROTOBUF);
  const { root } = protobuf.parse('syntax = "proto3"; message Status { int32 code = 1; string message = 2; }');
  const status = root.lookupType('Status').decode(new Uint8Array(await response.arrayBuffer()));
  expect([response.status, status.code]).toEqual([400, 3]);
  expect(status.message).toContain('not OTLP traces in protobuf');
});

test('only POST is allowed', async () => {
  const response = await fetch(`${server.url}/v1/logs`);
  expect([response.status, response.headers.get('allow')]).toEqual([405, 'POST']);
});

test('a burst that is larger than the memory set aside waits its turn', async () => {
  const body = `${' '.repeat(3 * MIB)}{}`;
  const burst = [1, 2, 3].flatMap(() => [server.post('/v1/logs', body), server.post('/v1/logs', gzipSync(body), GZIP)]);
  expect((await Promise.all(burst)).map(({ status }) => status)).toEqual(Array(6).fill(200));
});
