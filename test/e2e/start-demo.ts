import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs the demo in a process group of its own, as a shell does. */
export function startDemo(port, env = {}) {
  const temp = mkdtempSync(join(tmpdir(), 'demo-test-'));
  const child = spawn(process.execPath, ['examples/demo.mjs', '--port', String(port)], {
    detached: true,
    env: { ...process.env, TMPDIR: temp, ...env },
  });
  let output = '';
  const closed = once(child, 'close');
  const ready = new Promise((resolve) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output += text;
        if (output.includes('Ctrl-C')) resolve(true);
      });
    }
    closed.then(() => resolve(false));
  });
  const signalAll = (signal) => {
    try {
      return process.kill(-child.pid, signal);
    } catch {
      return false;
    }
  };
  return {
    child,
    closed,
    signalAll,
    output: () => output,
    leftovers: () => readdirSync(temp).filter((name) => name.startsWith('faultline-demo')),
    async printed() {
      if (!(await ready)) throw new Error(`The demo ended early:\n${output}`);
      const [dashboard, shop, eventId] = [/Dashboard +(\S+)/, /Shop +(\S+)/, /\b([\da-f]{32})\b/].map(
        (pattern) => pattern.exec(output)[1],
      );
      return { dashboard, shop, eventId };
    },
    async dispose() {
      signalAll('SIGKILL');
      await closed;
      rmSync(temp, { recursive: true, force: true });
    },
  };
}
