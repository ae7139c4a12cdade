import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { claimFor, deliverAlerts, type Webhook } from './alerts/webhook.ts';
import { openFeed } from './feed.ts';
import { baseUrlOf } from './http/address.ts';
import { type AppOptions, createApp } from './http/app.ts';
import { saveAddress } from './last-address.ts';
import { throttle } from './log.ts';
import { Metrics } from './metrics.ts';
import type { Log } from './store/store.ts';

export interface ServerOptions extends Omit<AppOptions, 'feed' | 'metrics' | 'log'> {
  readonly host: string;
  readonly port: number;
  readonly webhooks: readonly Webhook[];
  readonly log: Log;
}

export interface RunningServer {
  readonly url: string;
  /** Lets the requests under way finish, for a while. The store stays open. */
  close(): Promise<void>;
}

const CLOSE_GRACE_MS = 5000;
const WILDCARDS: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '[::1]' };

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { store, host, port, webhooks } = options;
  const log = throttle(options.log);
  const metrics = new Metrics();
  // A store that cannot be written must not stop people from reading it. The delivery reports the failure.
  await Promise.allSettled(webhooks.map((webhook) => claimFor(webhook, store)));
  const feed = await openFeed(store, log);

  // The keep-alive outlasts that of exporters and proxies, so that we never close a connection as they reuse it.
  const server = createServer(
    { requestTimeout: 60_000, keepAliveTimeout: 120_000, maxHeaderSize: 64 * 1024 },
    // This replaces the global Request and Response by lighter ones, which spares each answer a web stream.
    getRequestListener(createApp({ ...options, feed, metrics, log }).fetch),
  );
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    feed.close();
    throw error;
  }

  const name = WILDCARDS[host] ?? (host.includes(':') ? `[${host}]` : host);
  const url = `http://${name}:${(server.address() as AddressInfo).port}`;
  const dashboard = baseUrlOf(options.publicUrl ?? new URL(url));
  // Without it, a command prints the default address. That is no reason to refuse to serve.
  await saveAddress(store, dashboard).catch(() => {});
  const stopping = new AbortController();
  const { signal } = stopping;
  const deliveries = webhooks.map((webhook) => deliverAlerts(webhook, { store, dashboard, signal, metrics, log }));

  return {
    url,
    async close() {
      stopping.abort();
      feed.close();
      const idle = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await Promise.all([once(server.close(), 'close'), ...deliveries]);
      clearInterval(idle);
      clearTimeout(deadline);
    },
  };
}
