import { readdirSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { FAILURES } from '../../examples/shop/traffic.mjs';
import { buildCollector, configArguments, startCollector } from './support/collector.ts';
import { PATIENTLY, serve, temporaryFolder, untilTestEnds, visitShop } from './support/faultline.ts';
import { logsRequest, send } from './support/otlp-json.ts';
import { freePort } from './support/peer.ts';
import { run } from './support/run.ts';

const SHIPPED = [['small.yaml'], ['production.yaml'], ['production.yaml', 'jaeger.yaml']];
const NOWHERE = 'http://127.0.0.1:1';
const REQUIRED = {
  FAULTLINE_URL: NOWHERE,
  CLICKHOUSE_ENDPOINT: NOWHERE,
  JAEGER_ENDPOINT: NOWHERE,
  CLICKHOUSE_PASSWORD: 'x',
};

beforeAll(async () => {
  await buildCollector();
});

const validate = async (files, env) => run(await buildCollector(), ['validate', ...configArguments(files)], { env });
const forwarder = (env) =>
  untilTestEnds(startCollector(['small.yaml'], { COLLECTOR_QUEUE_DIR: temporaryFolder(), ...env }));

test('the Collector finds every shipped configuration valid', async () => {
  expect(new Set(SHIPPED.flat())).toEqual(new Set(readdirSync(new URL('../../collector-config', import.meta.url))));
  for (const files of SHIPPED) await validate(files, REQUIRED);
});

test.each([
  ['small.yaml', 'FAULTLINE_URL'],
  ['production.yaml', 'CLICKHOUSE_ENDPOINT'],
])('%s is refused without %s', async (file, name) => {
  await expect(validate([file], { ...REQUIRED, [name]: undefined })).rejects.toThrow(/endpoint must be specified/);
});

test("the shop's errors reach a dashboard that wants tokens, each once and with its trace", async () => {
  const env = { FAULTLINE_INGEST_TOKEN: 'i'.repeat(48), FAULTLINE_READ_TOKEN: 'r'.repeat(48) };
  const server = await serve(['--data', temporaryFolder()], { env });
  const collector = await forwarder({ ...env, FAULTLINE_URL: server.url });

  const eventIds = await visitShop({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.url });

  await expect.poll(server.counts, PATIENTLY).toEqual(FAILURES);
  const { traceId, id } = await server.get(`events/${eventIds.at(-1)}`);
  expect(id).toBe('payment.gateway_unavailable');
  const spans = async () => (await server.get(`traces/${traceId}`)).spans;
  await expect.poll(spans, PATIENTLY).toContainEqual(expect.objectContaining({ failed: true }));
  expect(await server.counts()).toEqual(FAILURES);
});

test('errors that are sent over gRPC arrive too', async () => {
  const server = await serve(['--data', temporaryFolder()]);
  const collector = await forwarder({ FAULTLINE_URL: server.url });
  await visitShop({ OTEL_EXPORTER_OTLP_ENDPOINT: collector.grpcUrl, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' });
  await expect.poll(server.counts, PATIENTLY).toMatchObject({ 'payment.gateway_unavailable': 6, 'invoice.missing': 2 });
});

test('nothing is lost or doubled when the backend is killed mid-stream, and then the Collector', async () => {
  const flags = ['--data', temporaryFolder()];
  const port = await freePort();
  const server = await serve(flags, { port });
  const env = { FAULTLINE_URL: server.url, COLLECTOR_QUEUE_DIR: temporaryFolder() };
  let collector = await forwarder(env);
  let sent = 0;
  const error = () => ({ time: Date.now(), attributes: { 'exception.type': 'Overrun', n: sent++ } });
  const stream = async (batches) => {
    for (let i = 0; i < batches; i++) await send(collector.url, logsRequest(Array.from({ length: 50 }, error)));
  };

  await stream(1);
  await expect.poll(server.counts, PATIENTLY).toEqual({ Overrun: 50 });
  await stream(20);
  await Promise.all([server.stop('SIGKILL'), stream(20)]);
  await collector.stop('SIGKILL');
  collector = await forwarder(env);
  const [restarted] = await Promise.all([serve(flags, { port }), stream(19)]);

  await expect.poll(restarted.counts, PATIENTLY).toEqual({ Overrun: 3000 });
  await collector.stop();
  expect(await restarted.counts()).toEqual({ Overrun: 3000 });
});
