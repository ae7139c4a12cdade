import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFailed, onTestFinished } from 'vitest';
import { sendTraffic } from '../../../examples/shop/traffic.mjs';
import { COMMAND } from '../../support/server.ts';
import { freePort, type Peer, startPeer } from './peer.ts';

const ROOT = join(import.meta.dirname, '../../..');

/** How long to wait for data that travels through several busy processes. */
export const PATIENTLY = { timeout: 90_000, interval: 250 };

export function temporaryFolder(): string {
  const dir = mkdtempSync(join(tmpdir(), 'faultline-interop-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export async function untilTestEnds<Started extends Peer>(starting: Promise<Started>): Promise<Started> {
  const peer = await starting;
  onTestFinished(() => peer.stop('SIGKILL'));
  onTestFailed(() => console.error(peer.output().slice(-3000)));
  return peer;
}

/** The built `faultline serve`, until the test ends. */
export async function serve(flags: string[], { port = 0, env = {} } = {}) {
  const url = `http://127.0.0.1:${port || (await freePort())}`;
  const args = [COMMAND, 'serve', '--port', new URL(url).port, ...flags];
  const peer = await untilTestEnds(startPeer(process.execPath, args, { ready: `${url}/healthz`, env }));
  const headers = { authorization: `Bearer ${env.FAULTLINE_READ_TOKEN}` };
  const get = async (path: string) => (await fetch(`${url}/api/${path}`, { headers })).json();
  /** The count of each id. */
  const counts = async () => Object.fromEntries((await get('facets')).id.map(({ value, count }) => [value, count]));
  return { ...peer, url, get, counts };
}

/** Starts the example shop, sends it one round of customers, and returns the event ids that they were given. */
export async function visitShop(env: Record<string, string>): Promise<string[]> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  await untilTestEnds(
    startPeer(process.execPath, ['--import', 'faultline/register', 'examples/shop/server.mjs'], {
      cwd: ROOT,
      ready: /is open/,
      env: {
        PORT: String(port),
        FAULTLINE_OUTBOX: 'off',
        OTEL_SERVICE_NAME: 'shop',
        OTEL_BSP_SCHEDULE_DELAY: '100',
        ...env,
      },
    }),
  );
  return sendTraffic(url);
}
