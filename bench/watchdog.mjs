// What the reports of hangs and deaths cost a healthy process. The peer is the same flag with no background thread.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpu, printCosts, printTarget, takeTurns } from './support/measure.mjs';

const WATCH_MS = 10_000;
const REGISTER = ['--import', new URL('../dist/register.mjs', import.meta.url).href];
const NO_THREAD = `data:text/javascript,
  import threads from 'node:worker_threads'; import { syncBuiltinESMExports } from 'node:module';
  threads.Worker = class { constructor() { throw new Error('no threads'); } }; syncBuiltinESMExports();`;
const SAME_IMPORTS = `data:text/javascript,import 'node:worker_threads'; import 'node:module';`;

if (process.argv[2] === 'watch') {
  // The watchdog works by the clock and not by the request, so its share of one core is its share of a busy service.
  // V8 shrinks its heaps once, about eight seconds after the start, with or without a watchdog.
  await sleep(12_000);
  const before = cpu();
  await sleep(WATCH_MS);
  const share = (cpu() - before) / (WATCH_MS * 1000);
  const threads = process.report.getReport().workers.length;
  console.log(JSON.stringify({ share, threads, files: readdirSync(process.env.FAULTLINE_OUTBOX).length }));
} else {
  const outbox = mkdtempSync(join(tmpdir(), 'faultline-bench-'));
  const quiet = { OTEL_LOGS_EXPORTER: 'none', OTEL_TRACES_EXPORTER: 'none', OTEL_METRICS_EXPORTER: 'none' };
  const run = (args, more) => {
    const env = { PATH: process.env.PATH, ...quiet, FAULTLINE_OUTBOX: outbox, ...more };
    return execFileSync(process.execPath, args, { env, encoding: 'utf8' });
  };
  try {
    for (const [name, flags] of [
      ['the default heap', []],
      ['a heap of 256 MB', ['--max-old-space-size=256']],
    ]) {
      const output = run([...flags, ...REGISTER, import.meta.filename, 'watch'], { FAULTLINE_HANG_MS: '5000' });
      const { share, threads, files } = JSON.parse(output);
      if (threads !== 1 || files !== 1)
        throw new Error(`expected 1 thread and 1 marker, found ${threads} and ${files}`);
      printTarget(`percent of a core, with ${name}`, share * 100, { atMost: 1 });
    }
    const scripts = {
      'with the watchdog': () => run(['--import', SAME_IMPORTS, ...REGISTER, '--eval', '']),
      without: () => run(['--import', NO_THREAD, ...REGISTER, '--eval', ''], { FAULTLINE_CAPTURE: 'requests,logs' }),
    };
    const times = await takeTurns(Object.keys(scripts), 31, (name) => {
      const start = performance.now();
      scripts[name]();
      return performance.now() - start;
    });
    printCosts('An empty script under the flag, from start to end', times, 'ms');
    printTarget('with the watchdog / without', times['with the watchdog'] / times.without, { atMost: 1.05 });
  } finally {
    rmSync(outbox, { recursive: true });
  }
}
