import * as grpc from '@grpc/grpc-js';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { logRecordOf } from '../../../src/destinations/otlp/error-record.ts';
import { OtlpLogProcessor } from '../../../src/destinations/otlp/logs.ts';
import { backendOf } from '../../../src/destinations/otlp/settings.ts';
import { snapshotOf } from '../../../src/record/snapshot/take.ts';
import { startBackend } from '../../support/backend.ts';
import { decodeOtlp } from '../../support/otlp-decode.ts';
import { scratchFolder } from '../../support/process.ts';

beforeEach(() => {
  vi.stubEnv('FAULTLINE_OUTBOX', scratchFolder());
  return () => vi.unstubAllEnvs();
});

/** Sends `count` errors, and resolves to whether the flush succeeded and to the reasons of those that failed. */
async function send(endpoint, count, settings = {}) {
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(`OTEL_EXPORTER_OTLP_${name}`, value);
  const logs = new OtlpLogProcessor(backendOf('logs', { endpoint }));
  onTestFinished(() => logs.close());
  const record = logRecordOf(snapshotOf(new Error('boom')), { attributes: {} });
  const fates = Promise.all(Array.from({ length: count }, () => logs.sendError(record).catch((why) => why.reason)));
  return [await logs.flush(30_000), (await fates).filter(Boolean)];
}

test('errors travel in batches, gzipped and with the headers that were set', async () => {
  const backend = await startBackend();
  expect(await send(backend.url, 20, { COMPRESSION: 'GZIP', HEADERS: 'x-key=1' })).toEqual([true, []]);
  expect(backend.requests).toMatchObject([{ headers: { 'content-encoding': 'gzip', 'x-key': '1' } }]);
  expect(backend.logs).toHaveLength(20);
});

test('a batch that is too large is split until it fits', async () => {
  const backend = await startBackend(({ body }) => (body.length > 30_000 ? { status: 413 } : undefined));
  expect(await send(backend.url, 100)).toEqual([true, []]);
  expect(backend.logs).toHaveLength(100);
});

test('a single record that is too large is dropped as that', async () => {
  const backend = await startBackend(() => ({ status: 413 }));
  expect(await send(backend.url, 2)).toEqual([false, ['too_large', 'too_large']]);
});

test.each([
  ['http/json', JSON.stringify({ partialSuccess: { rejectedLogRecords: '2', errorMessage: 'old' } })],
  ['http/protobuf', Buffer.from([0x0a, 7, 0x08, 2, 0x12, 3, ...Buffer.from('old')])],
])('a partial success over %s drops as many as it names, and is not retried', async (PROTOCOL, body) => {
  const backend = await startBackend(() => ({ body }));
  expect(await send(backend.url, 5, { PROTOCOL })).toEqual([false, ['rejected', 'rejected']]);
  expect(backend.requests).toHaveLength(1);
});

test('a real gRPC server gets the records, after it was unavailable once', async () => {
  const calls = [];
  const same = (bytes) => bytes;
  const server = new grpc.Server();
  const answer = ({ request, metadata }, reply) => {
    calls.push([decodeOtlp('logs', request, false).length, metadata.get('x-key')]);
    reply(calls.length === 1 ? { code: grpc.status.UNAVAILABLE } : null, Buffer.alloc(0));
  };
  server.register('/opentelemetry.proto.collector.logs.v1.LogsService/Export', answer, same, same, 'unary');
  const port = await new Promise((resolve) => {
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, bound) => resolve(bound));
  });
  onTestFinished(() => server.forceShutdown());

  expect(await send(`127.0.0.1:${port}`, 3, { PROTOCOL: 'grpc', COMPRESSION: 'gzip', HEADERS: 'x-key=1' })).toEqual([
    true,
    [],
  ]);
  expect(calls).toEqual([
    [3, ['1']],
    [3, ['1']],
  ]);
});
