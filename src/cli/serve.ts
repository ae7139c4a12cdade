import { setFlagsFromString } from 'node:v8';
import { redaction } from '../redaction/settings.ts';
import { readArguments } from './arguments.ts';
import { misuse } from './failure.ts';
import { launch } from './launch.ts';
import { print } from './terminal.ts';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

export async function serve(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('serve', args, {
    port: 'string',
    host: 'string',
    data: 'string',
    'max-age': 'string',
    'max-size': 'string',
    clickhouse: 'string',
    webhook: 'list',
    'public-url': 'string',
    'no-redact': 'boolean',
  });
  if (positionals.length > 0) throw misuse(`serve does not take "${positionals[0]}". See "faultline serve --help".`);

  tuneCollector();
  // In this process, only the events of Sentry's SDKs are redacted.
  if (flags['no-redact']) redaction().rules = false;
  const server = await launch(flags);
  // The handlers stay, because npx and a terminal may each pass on the same Ctrl-C.
  const stopped = new Promise((resolve) => {
    for (const signal of SIGNALS) process.on(signal, resolve);
  });
  print(`Faultline's dashboard and OTLP endpoint: ${server.url}`);
  await stopped;
  await server.close();
  return 0;
}

/** V8's defaults trade much memory for a little speed. bench/server.mjs measures both. */
function tuneCollector(): void {
  // On a machine with memory to spare, V8 lets a heap grow to four times its live size before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  // A batch outlives one collection, so V8 would take records for long-lived and make them in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // In a storm both threads are busy already, and sharing each small collection with helper threads slows them down.
  setFlagsFromString('--no-parallel-scavenge');
  // Node 24 lets the young generation grow to several times the size that Node 20 allows, and ingest gains nothing.
  if (Number.parseInt(process.versions.node, 10) >= 24) setFlagsFromString('--semi-space-growth-factor=1');
}
