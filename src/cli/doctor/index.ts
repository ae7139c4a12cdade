import { parseArgs } from 'node:util';
import { setDeadline } from '../../delivery/exit-drain.ts';
import { setOutboxFolder } from '../../delivery/outbox/folder.ts';
import { degradedFeatures } from '../../internals/guard.ts';
import { misuse } from '../failure.ts';
import { print, table } from '../terminal.ts';
import type { Finding } from './finding.ts';
import { checkFrameworks } from './frameworks.ts';
import { checkInstallation, installedApi } from './installation.ts';
import { checkOutbox } from './outbox.ts';
import { loadSetUp } from './set-up.ts';

const PREFIX = 'faultline: ';
/** These warnings are left out, because a finding reports the same problem. */
const RETOLD = /^("|a batch of|cannot deliver|an error was recorded)/;

/** Sends a test error through the configured destinations, and prints what became of it. Resolves to the exit code. */
export async function doctor(args: string[]): Promise<number> {
  const { imports, timeoutMs } = readFlags(args);
  const warnings = captureWarnings();
  const findings = [...checkInstallation(process.cwd()), checkOutbox(), ...checkFrameworks(process.cwd(), imports)];
  // The test error must not turn up at the app's next start, and the app's own errors are not ours to send.
  process.env.FAULTLINE_OUTBOX = 'off';
  if (installedApi()) findings.push(...(await examine(imports, timeoutMs, warnings)));
  // What was only noted, without a warning, may be the operator's own choice.
  const degraded = degradedFeatures();
  for (const text of degraded)
    findings.push({ mark: warnings.includes(text) ? 'fail' : 'note', subject: 'degraded', text });
  const mistakes = warnings.filter((warning) => !RETOLD.test(warning) && !degraded.includes(warning));
  findings.unshift(...mistakes.map((text): Finding => ({ mark: 'fail', subject: 'settings', text })));
  print(table(findings.map(({ mark, subject, text }) => [mark === 'fail' ? 'FAIL' : mark, subject, text])));

  // The app's set-up may have left a server or a retrying exporter behind.
  setOutboxFolder(false);
  setDeadline(0);
  setTimeout(() => process.exit(), 100).unref();
  return findings.some(({ mark }) => mark === 'fail') ? 1 : 0;
}

async function examine(imports: string[], timeoutMs: number, warnings: string[]): Promise<Finding[]> {
  const failure = await loadSetUp(imports);
  if (failure) return [failure];
  // Loaded only now: it needs the API, which may have been missing.
  return (await import('./trial.ts')).sendTestError(timeoutMs, warnings);
}

function readFlags(args: string[]): { imports: string[]; timeoutMs: number } {
  const options = { import: { type: 'string', multiple: true }, timeout: { type: 'string', default: '5' } } as const;
  let values: { import?: string[]; timeout: string };
  try {
    values = parseArgs({ args, options }).values;
  } catch (error) {
    throw misuse(
      `${(error as Error).message.split(/\.?\n|\. /)[0]}. doctor takes --import MODULE and --timeout SECONDS.`,
    );
  }
  const seconds = Number(values.timeout.trim().replace(/s$/i, ''));
  if (!(seconds > 0)) throw misuse(`--timeout must be a number of seconds, but it is "${values.timeout}".`);
  return { imports: values.import ?? [], timeoutMs: seconds * 1000 };
}

function captureWarnings(): string[] {
  const warnings: string[] = [];
  const { error } = console;
  console.error = (first, ...rest) => {
    if (typeof first === 'string' && first.startsWith(PREFIX)) warnings.push(first.slice(PREFIX.length));
    else error(first, ...rest);
  };
  return warnings;
}
