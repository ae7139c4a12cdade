import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunOptions } from './run.ts';

export interface PeerOptions extends RunOptions {
  /** A URL that answers 2xx once the peer is ready, or a pattern that it prints then. */
  ready: string | RegExp;
}

export interface Peer {
  pid: number;
  /** Everything that it has printed, on both streams. */
  output(): string;
  /** Signals it and its children, and waits for its end. It is killed if it has not ended after 20 seconds. */
  stop(signal?: NodeJS.Signals): Promise<void>;
}

const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 20_000;

const handedOut = new Set<number>();

/** A free loopback port, for a peer that cannot be told to use port 0. No port is returned twice. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  if (handedOut.has(port)) return freePort();
  handedOut.add(port);
  return port;
}

/** Starts a long-running program and waits until it is ready. If it ends first, this throws with its output. */
export async function startPeer(command: string, args: string[], { ready, cwd, env }: PeerOptions): Promise<Peer> {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    // Its own process group, so that its workers end with it.
    detached: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  await once(child, 'spawn');

  const pid = Number(child.pid);
  let running = true;
  const signalGroup = (signal: NodeJS.Signals) => {
    try {
      if (running) process.kill(-pid, signal);
    } catch {
      // It ended just now.
    }
  };
  const kill = () => signalGroup('SIGKILL');
  // Its input ends when this process does, however that happens, and then it takes the peer along.
  const watchdog = spawn('sh', ['-c', `read line; kill -9 -${pid}`], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const ended = once(child, 'close').then(() => {
    running = false;
    watchdog.kill('SIGKILL');
  });
  const stop = async (signal: NodeJS.Signals = 'SIGTERM') => {
    signalGroup(signal);
    const timer = setTimeout(kill, STOP_TIMEOUT_MS);
    await ended;
    clearTimeout(timer);
  };

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (running && Date.now() < deadline) {
    if (typeof ready === 'string' ? await answers(ready) : ready.test(output))
      return { pid, output: () => output, stop };
    await sleep(100);
  }
  const outcome = running ? `was not ready after ${START_TIMEOUT_MS / 1000} s` : 'ended before it was ready';
  await stop('SIGKILL');
  throw new Error(`"${[command, ...args].join(' ')}" ${outcome}:\n${output.slice(-8000)}`);
}

async function answers(url: string): Promise<boolean> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
    await response.body?.cancel();
    return response.ok;
  } catch {
    return false;
  }
}
