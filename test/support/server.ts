import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { childEnvironment } from './environment.ts';

export const COMMAND = fileURLToPath(new URL('../../dist/cli/main.mjs', import.meta.url));

/** Starts the built command, shielded from the settings of whoever runs the tests. */
export function startCommand(args, { env = {}, cwd = undefined, prefix = [] } = {}) {
  const [program, ...rest] = [...prefix, process.execPath, COMMAND, ...args];
  const child = spawn(program, rest, { cwd, env: childEnvironment(env) });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  /** Resolves with the first match of the pattern on stdout. */
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const check = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout)[0]);
      child.stdout.on('data', check);
      check();
      ended.then(({ stderr }) => reject(new Error(`faultline ended without printing ${pattern}: ${stderr}`)));
    });
  return { child, output, ended, printed };
}

/** Runs the built command to its end: `{ code, signal, stdout, stderr }`. */
export function runCommand(args, options = {}) {
  return startCommand(args, options).ended;
}

/** Starts `faultline serve` on a free loopback port. Unless it is given a `data` folder, it gets a temporary one. */
export async function startServer({ data = undefined, args = [], ...options } = {}) {
  const isOwnFolder = !data && !args.includes('--clickhouse');
  const folder = isOwnFolder ? mkdtempSync(join(tmpdir(), 'faultline-')) : data;
  const command = startCommand(['serve', '--port', '0', ...(folder ? ['--data', folder] : []), ...args], options);
  const url = await command.printed(/http:\S+(?=\n)/);
  const token = options.env?.FAULTLINE_READ_TOKEN;
  return {
    url,
    data: folder,
    pid: command.child.pid,
    output: command.output,
    /** The JSON at a path of the API; rejects unless the answer is 200. */
    async get(path, parameters = {}) {
      const target = new URL(path, url);
      for (const [name, value] of Object.entries(parameters)) target.searchParams.set(name, value);
      const response = await fetch(target, { headers: token ? { authorization: `Bearer ${token}` } : {} });
      if (!response.ok) throw new Error(`GET ${path} got ${response.status}: ${await response.text()}`);
      return response.json();
    },
    /** Posts an OTLP request as JSON, or a string or bytes as they are. */
    post(path, body, headers = {}) {
      const isRaw = typeof body === 'string' || body instanceof Uint8Array;
      const init = {
        headers: { 'content-type': 'application/json', ...headers },
        body: isRaw ? body : JSON.stringify(body),
      };
      return fetch(url + path, { method: 'POST', ...init });
    },
    async stop(signal = 'SIGTERM') {
      command.child.kill(signal);
      const ending = await command.ended;
      if (isOwnFolder) rmSync(folder, { recursive: true, force: true });
      return ending;
    },
  };
}
