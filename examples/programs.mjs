// Starts and stops the demo's child processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const GRACE_MS = 5000;

// The demo's errors must not reach a real backend that the user's shell happens to be set up for.
const neutralEnv = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(OTEL|SENTRY|FAULTLINE)_/i.test(name)),
);

/** Runs a Node program. `url` resolves to the first URL that it prints, and `ended` when it is gone. */
export function startProgram(name, args, env = {}) {
  const child = spawn(process.execPath, args, {
    cwd: ROOT,
    env: { ...neutralEnv, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  // Unlike 'exit', 'close' also waits for the program's own children, which share its output.
  const ended = once(child, 'close').then(
    ([code, signal]) => `The ${name} ended with ${signal ?? `exit code ${code}`}.`,
  );
  const url = new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => {
      const found = /http:\/\/[\d.]+:\d+/.exec(line);
      if (found) resolve(found[0]);
    });
    ended.then((message) => reject(new Error(message)));
  });

  async function stop() {
    child.kill('SIGTERM');
    const timer = setTimeout(() => child.kill('SIGKILL'), GRACE_MS);
    await ended;
    clearTimeout(timer);
  }
  return { url, ended, stop };
}
