import { createServer } from 'node:http2';
import { gzipSync } from 'node:zlib';
import * as grpc from '@grpc/grpc-js';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { exportResultOf } from '../../src/delivery/export-result.ts';
import { RetryingTransport } from '../../src/delivery/transport.ts';
import { startBackend } from '../support/backend.ts';
import { scratchFolder } from '../support/process.ts';
import { startGrpc } from './network.ts';

const { root } = protobuf.parse(`
  syntax = "proto3";
  message Any { string typeUrl = 1; bytes value = 2; }
  message Status { int32 code = 1; string message = 2; repeated Any details = 3; }
  message Duration { int64 seconds = 1; int32 nanos = 2; }
  message RetryInfo { Duration retryDelay = 1; }
  message Partial { int64 rejected = 1; string message = 2; }
  message Response { Partial partial = 1; }
`);
const encode = (type, value) => Buffer.from(root.lookupType(type).encode(value).finish());
const BACKEND = { name: 'the backend', protocol: 'http/protobuf', url: 'http://a.test/', headers: {} };

beforeEach(() => void vi.stubEnv('FAULTLINE_OUTBOX', scratchFolder()));

function open(settings) {
  const transport = new RetryingTransport({ ...BACKEND, ...settings });
  onTestFinished(() => transport.close());
  return transport;
}

const openGrpc = ({ port }) =>
  open({ protocol: 'grpc', url: `http://127.0.0.1:${port}/opentelemetry.proto.collector.logs.v1.LogsService/Export` });

test.each([
  ['a Status in protobuf', { body: encode('Status', { code: 3, message: 'tenant is unknown' }) }],
  ['a Status in JSON', { body: '{"code":3,"message":"tenant is unknown"}' }],
  ['X-Sentry-Error', { headers: { 'x-sentry-error': 'tenant is unknown' } }],
  ["Sentry's JSON", { body: '{"detail":"tenant is unknown"}' }],
  ['plain text', { body: 'tenant\u001b is\nunknown\n' }],
])('the reason in %s is shown', async (_, answer) => {
  const transport = open({ url: (await startBackend(() => ({ status: 400, ...answer }))).url });
  await expect(transport.send('x')).rejects.toThrow('(HTTP 400: "tenant is unknown")');
  expect(transport.status.lastError).toBe('HTTP 400: "tenant is unknown"');
});

test('a reason does not repeat our credentials', () => {
  const backend = { ...BACKEND, url: 'http://a.test/?sentry_key=abcdefgh12', headers: { 'x-team': 'Key plainword' } };
  const { detail } = exportResultOf({ status: 401, body: Buffer.from('neither plainword nor abcdefgh12') }, backend);
  expect(detail).toBe('HTTP 401: "neither [redacted] nor [redacted]"');
});

test('any bytes in a response give a result', () => {
  const check = fc.property(
    fc.uint8Array(),
    fc.constantFrom(200, 400),
    fc.constantFrom('0', '8'),
    (body, status, code) => {
      const headers = { 'grpc-status': code, 'grpc-status-details-bin': Buffer.from(body).toString('base64') };
      const { outcome, pauseMs = 0 } = exportResultOf({ status, headers, body }, { ...BACKEND, protocol: 'grpc' });
      expect(['delivered', 'rejected']).toContain(outcome);
      expect(pauseMs).toBe(0);
    },
  );
  fc.assert(check, { seed: 1, numRuns: 500 });
});

test.each([
  ['sentry', {}, 60_000],
  ['sentry', { 'retry-after': '2' }, 2000],
  ['sentry', { 'retry-after': '0' }, 0],
  ['http/json', {}, undefined],
])('a 429 from %s with %j pauses for %s ms', (protocol, headers, pauseMs) => {
  expect(exportResultOf({ status: 429, headers }, { ...BACKEND, protocol })).toEqual({
    outcome: 'retry',
    detail: 'HTTP 429',
    pauseMs,
  });
});

test('RESOURCE_EXHAUSTED without RetryInfo is final', async () => {
  const server = await startGrpc((_, reply) => !reply({ code: grpc.status.RESOURCE_EXHAUSTED, details: 'über quota' }));
  await expect(openGrpc(server).send('')).rejects.toThrow('gRPC status 8: "über quota"');
  expect(server.times).toHaveLength(1);
});

test('RESOURCE_EXHAUSTED with RetryInfo is tried again after its delay', async () => {
  const value = encode('RetryInfo', { retryDelay: { seconds: 1, nanos: 2e8 } });
  const details = [
    { typeUrl: 'type.googleapis.com/other' },
    { typeUrl: 'type.googleapis.com/google.rpc.RetryInfo', value },
  ];
  const metadata = new grpc.Metadata();
  metadata.set('grpc-status-details-bin', encode('Status', { code: 8, details }));
  const server = await startGrpc(
    (call, reply) => !(call === 1 ? reply({ code: 8, metadata }) : reply(null, Buffer.alloc(0))),
  );
  await openGrpc(server).send('');
  expect(server.times[1] - server.times[0]).toBeGreaterThanOrEqual(1190);
});

test('a gzipped partial success counts as a refusal, over HTTP and gRPC', async () => {
  const body = gzipSync(encode('Response', { partial: { rejected: 2, message: 'too old' } }));
  const server = createServer().on('stream', (stream) => {
    stream.respond({ 'content-type': 'application/grpc', 'grpc-encoding': 'gzip' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0' }));
    stream.resume().end(Buffer.concat([Buffer.from([1, 0, 0, 0, body.length]), body]));
  });
  server.on('session', (session) => onTestFinished(() => session.destroy()));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const { url } = await startBackend(() => ({ headers: { 'content-encoding': 'gzip' }, body }));

  for (const transport of [openGrpc(server.address()), open({ url })]) {
    await expect(transport.send('')).rejects.toMatchObject({ refused: 2, message: expect.stringContaining('too old') });
  }
});

test('a warning in a full success is passed on once', async () => {
  const warning = vi.spyOn(console, 'error').mockImplementation(() => {});
  const body = encode('Response', { partial: { message: 'this path goes away' } });
  const transport = open({ url: (await startBackend(() => ({ body }))).url });
  await Promise.all([transport.send('a'), transport.send('b')]);
  expect(warning).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('this path goes away'));
});
