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

  // On a machine with memory to spare, V8 lets a heap grow to four times its live size before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  // A batch outlives one collection, so V8 would take records for long-lived and make them in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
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
