import { join } from 'node:path';
import pino from 'pino';
import { expect, test } from 'vitest';
import { pinoDestination } from '../../src/destinations/pino.ts';
import { winstonDestination } from '../../src/destinations/winston.ts';
import { flush, recordError } from '../../src/index.ts';
import { useDestination } from '../destinations/using.ts';
import { startBackend } from '../support/backend.ts';
import { createApp, ROOT, runNode } from '../support/process.ts';

// Each field is renamed in the SDK's source as it loads, as a later version might rename it. So the SDK still works.
const SET_UP = `
  const Module = require('node:module');
  const compile = Module.prototype._compile;
  const field = new RegExp('\\\\b(' + process.env.FIELDS + ')\\\\b', 'g');
  Module.prototype._compile = function (source, file, ...rest) {
    return compile.call(this, file.includes('@opentelemetry') ? source.replace(field, '$1Renamed') : source, file, ...rest);
  };
  const { BatchLogRecordProcessor, LoggerProvider } = require('@opentelemetry/sdk-logs');
  const { BasicTracerProvider, BatchSpanProcessor, InMemorySpanExporter } = require('@opentelemetry/sdk-trace-base');
  const { OTLPLogExporter } = require('@opentelemetry/exporter-logs-otlp-proto');
  const processors = [new BatchLogRecordProcessor({ exporter: new OTLPLogExporter(), scheduledDelayMillis: 600_000 })];
  require('@opentelemetry/api-logs').logs.setGlobalLoggerProvider(new LoggerProvider({ processors }));
  const spanProcessors = [new BatchSpanProcessor(new InMemorySpanExporter())];
  require('@opentelemetry/api').trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));`;
const APP = `const { flush, recordError } = require('faultline');
  recordError('flushed');
  flush(30_000).then(() => setTimeout(() => { throw new Error('crash'); }));`;

async function withoutFields(fields, args) {
  const backend = await startBackend();
  const cwd = createApp({ 'otel.cjs': SET_UP, 'app.cjs': APP });
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: backend.url, FIELDS: fields };
  return { backend, ...(await runNode(args, { cwd, env })) };
}

test.each([
  ['_sharedState', 'lost with a warning'],
  ['registeredLogRecordProcessors', 'delivered'],
  ['_exporter', 'lost with a warning'],
  ['_delegate', 'lost with a warning'],
  ['_serializer', 'lost with a warning'],
  ['_transport', 'lost with a warning'],
  ['_parameters', 'lost with a warning'],
  ['_finishedLogRecords', 'delivered with a warning'],
  ['_maxQueueSize', 'delivered with a warning'],
  ['_flushing|_shutdownOnce|_resource|_finishedSpans|agentFactory', 'delivered'],
  ['_activeSpanProcessor', 'delivered'],
  ['_spanProcessors', 'delivered'],
])("without the SDK's %s, the app runs, flush() works, and a crash is %s", async (fields, fate) => {
  const preloads = ['--require', './otel.cjs', '--require', 'faultline/register'];
  const { backend, code, stderr } = await withoutFields(fields, [...preloads, 'app.cjs']);

  expect([code, stderr]).toEqual([1, expect.stringContaining('Error: crash')]);
  expect(backend.logs.map(({ body }) => body)).toEqual(fate.startsWith('lost') ? ['flushed'] : ['flushed', 'crash']);
  expect(stderr.match(/^faultline:/gm) ?? []).toHaveLength(fate === 'delivered' ? 0 : 1);
});

test.each([
  ['_sharedState', /^FAIL +degraded +the app's logger provider/m],
  ['_delegate', /^note +degraded +Faultline cannot send in the place/m],
])('doctor says what is degraded without %s', async (fields, line) => {
  const imports = ['--import', './otel.cjs', '--import', 'faultline/register', '--timeout', '30'];
  const { stdout } = await withoutFields(fields, [join(ROOT, 'dist/cli/main.mjs'), 'doctor', ...imports]);
  expect(stdout).toMatch(line);
});

test('a logger that hides its streams costs one warning, and still gets its lines', async () => {
  const lines = [];
  const keep = (message) => lines.push(message);
  const ofPino = useDestination(() =>
    pinoDestination({ levels: pino.levels, error: (_fields, message) => keep(message) }),
  );
  const ofWinston = useDestination(() =>
    winstonDestination({ levels: { error: 0 }, transports: [{}], log: (line) => keep(line.message) }),
  );
  recordError(new Error('boom'));

  expect([await flush(), lines]).toEqual([true, ['boom', 'boom']]);
  expect([...ofPino, ...ofWinston]).toEqual([
    expect.stringContaining('this pino hides'),
    expect.stringContaining('this winston hides'),
  ]);
});
