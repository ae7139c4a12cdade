import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { childEnvironment } from './environment.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'faultline-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** An app made of the given files, which can import the built package, OpenTelemetry and Sentry. */
export function createApp(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/faultline'), 'junction');
  for (const scope of ['@opentelemetry', '@sentry']) {
    symlinkSync(join(ROOT, 'node_modules', scope), join(folder, 'node_modules', scope), 'junction');
  }
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/**
 * Runs Node in `cwd` with an outbox of its own there, and with none of this process's telemetry settings. `ended`
 * resolves to `{ code, signal, stdout, stderr }`. The child is killed if it outlives the test.
 */
export function startNode(args, { cwd, env = {}, node = process.execPath }) {
  const child = spawn(node, args, {
    cwd,
    env: childEnvironment({ FAULTLINE_OUTBOX: join(cwd, 'outbox'), ...env }),
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].setEncoding('utf8').on('data', (s) => (output[stream] += s));
  return {
    child,
    output,
    ended: new Promise((resolve) => child.on('close', (code, signal) => resolve({ code, signal, ...output }))),
    /** Resolves to the match once stdout has one. */
    printed: (pattern) =>
      vi.waitUntil(() => output.stdout.match(pattern) ?? assertRunning(child, output), {
        timeout: 45_000,
        interval: 10,
      }),
  };
}

export function runNode(args, options) {
  return startNode(args, options).ended;
}

function assertRunning(child, output) {
  if (child.stdout.closed) throw new Error(`The process ended early:\n${output.stdout}${output.stderr}`);
}
