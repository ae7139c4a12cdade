import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { openFeed } from './feed.ts';
import { type AppOptions, createApp } from './http/app.ts';
import { webhook } from './webhook.ts';

export interface ServerOptions extends Omit<AppOptions, 'feed'> {
  readonly host: string;
  readonly port: number;
  readonly webhookUrl?: URL;
}

export interface RunningServer {
  readonly url: string;
  /** Lets the requests under way finish, for a while. The store stays open. */
  close(): Promise<void>;
}

const CLOSE_GRACE_MS = 5000;
const WILDCARDS: Readonly<Record<string, string>> = { '0.0.0.0': '127.0.0.1', '::': '[::1]' };

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { store, host, port, webhookUrl, log } = options;
  const stopping = new AbortController();
  let alert: ReturnType<typeof webhook> | undefined;
  const feed = await openFeed(store, webhookUrl && ((news) => alert?.(news)));

  // The keep-alive outlasts that of exporters and proxies, so that we never close a connection as they reuse it.
  const server = createServer(
    { requestTimeout: 60_000, keepAliveTimeout: 120_000, maxHeaderSize: 64 * 1024 },
    getRequestListener(createApp({ ...options, feed }).fetch, { overrideGlobalObjects: false }),
  );
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    feed.close();
    throw error;
  }

  const name = WILDCARDS[host] ?? (host.includes(':') ? `[${host}]` : host);
  const url = `http://${name}:${(server.address() as AddressInfo).port}`;
  const dashboard = options.publicUrl ?? new URL(url);
  alert = webhookUrl && webhook({ url: webhookUrl, dashboard, signal: stopping.signal, log });

  return {
    url,
    async close() {
      stopping.abort();
      feed.close();
      const idle = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await once(server.close(), 'close');
      clearInterval(idle);
      clearTimeout(deadline);
    },
  };
}
