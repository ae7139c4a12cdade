import { spawn } from 'node:child_process';
import { once } from 'node:events';

export interface RunOptions {
  cwd?: string;
  /** Added to this process's environment. `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
}

/** Runs a command to its end and returns its standard output. A failure throws, with the end of what it printed. */
export async function run(command: string, args: string[], { cwd, env }: RunOptions = {}): Promise<string> {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  let stdout = '';
  let stderr = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    stdout += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    stderr += text;
  });
  const [code, signal] = await once(child, 'close').catch((cause) => {
    throw new Error(`Could not start "${command}". The interop tests need it on the PATH.`, { cause });
  });
  if (code === 0) return stdout;
  const printed = `${stdout.slice(-4000)}${stderr.slice(-4000)}`;
  throw new Error(`"${[command, ...args].join(' ')}" ended with ${signal ?? `code ${code}`}:\n${printed}`);
}
