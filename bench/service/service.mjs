import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startBackend } from './backend.mjs';

const CONNECTIONS = 8;
const HEADERS = 'Host: shop.example\r\nUser-Agent: Mozilla/5.0 (X11; Linux x86_64)\r\nAccept: application/json\r\n';

const microseconds = ({ user, system }) => user + system;

/** Starts app.cjs in a process of its own, with a backend of its own in this process. */
export async function startService({ imports, env }, nodeOptions = []) {
  const backend = await startBackend();
  const outbox = mkdtempSync(join(tmpdir(), 'faultline-bench-'));
  const startedAt = performance.now();
  const child = fork(join(import.meta.dirname, 'app.cjs'), {
    cwd: import.meta.dirname,
    execArgv: [...nodeOptions, ...imports.flatMap((module) => ['--import', module])],
    env: { NODE_ENV: 'production', FAULTLINE_OUTBOX: outbox, ...backend.env, ...env },
  });
  const ended = once(child, 'exit').then(([code]) => {
    rmSync(outbox, { recursive: true, force: true });
    if (code !== 0) throw new Error(`the service with ${imports.join(', ')} has failed`);
  });
  const [{ port, cpu }] = await once(child, 'message');
  const startUp = { clock: performance.now() - startedAt, cpu: microseconds(cpu) / 1000 };
  let sockets;
  let id = 0;

  return {
    startUp,
    arrived: backend.arrived,
    /** Raw keep-alive sockets, so that the load costs little of the machine that it shares with the service. */
    async load(requests, isFailing) {
      sockets ??= Array.from({ length: CONNECTIONS }, () => connect(port, '127.0.0.1').setEncoding('latin1'));
      const last = id + requests;
      const [suffix, status] = isFailing ? ['/failing', 500] : ['', 200];
      const ask = async (socket) => {
        while (id < last) {
          socket.write(`GET /users/${++id}${suffix} HTTP/1.1\r\n${HEADERS}\r\n`);
          let response = '';
          while (!response.endsWith('}')) response += (await once(socket, 'data'))[0];
          if (!response.startsWith(`HTTP/1.1 ${status}`)) throw new Error(`expected ${status}, but got ${response}`);
        }
      };
      await Promise.all(sockets.map(ask));
    },
    /** Waits until all is delivered, and returns the microseconds of CPU that all threads have used so far. */
    async flush() {
      child.send('flush');
      return microseconds((await once(child, 'message'))[0].cpu);
    },
    stop() {
      for (const socket of sockets ?? []) socket.destroy();
      child.disconnect();
      return ended;
    },
  };
}
