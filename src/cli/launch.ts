import { fileURLToPath } from 'node:url';
import { readEnv } from '../runtime/env.ts';
import { isLoopback } from '../server/http/access.ts';
import { type RunningServer, startServer } from '../server/server.ts';
import type { Store } from '../server/store/store.ts';
import { CommandFailure, misuse, unusableFolder } from './failure.ts';
import {
  DEFAULT_DATA,
  DEFAULT_HOST,
  DEFAULT_PORT,
  maxAgeFrom,
  maxSizeFrom,
  portFrom,
  tokenFrom,
  urlFrom,
} from './settings.ts';
import { report } from './terminal.ts';

export type ServeFlags = Partial<
  Record<'port' | 'host' | 'data' | 'max-age' | 'max-size' | 'clickhouse' | 'webhook' | 'public-url', string>
>;

const LISTEN_FAILURES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use. Stop what is using it, or choose another with --port',
  EACCES: 'permission was denied. Choose a --port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address. Choose another --host',
  ENOTFOUND: 'that name is unknown. Choose another --host',
};

/** Checks the settings, opens the store and listens. Closing the server closes the store too. */
export async function launch(flags: ServeFlags): Promise<RunningServer> {
  const host = (flags.host ?? DEFAULT_HOST).replace(/^\[(.*)\]$/, '$1');
  const port = portFrom(flags.port ?? DEFAULT_PORT);
  const webhook = flags.webhook ?? readEnv('FAULTLINE_WEBHOOK_URL');
  const settings = {
    ...tokensFor(host),
    webhookUrl: webhook ? urlFrom(flags.webhook ? '--webhook' : 'FAULTLINE_WEBHOOK_URL', webhook) : undefined,
    publicUrl: flags['public-url'] ? urlFrom('--public-url', flags['public-url']) : undefined,
    // These paths are those of the build, where the page and the worker lie beside the command.
    page: fileURLToPath(new URL('../dashboard', import.meta.url)),
  };

  const clickhouse = flags.clickhouse ?? readEnv('FAULTLINE_CLICKHOUSE_URL');
  const store = await (clickhouse ? openClickHouse(clickhouse, flags) : openSqlite(flags));
  try {
    const server = await startServer({ ...settings, host, port, store, log: report });
    return { url: server.url, close: () => server.close().finally(() => store.close()) };
  } catch (error) {
    await store.close();
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new CommandFailure(`cannot serve on ${host}:${port}: ${LISTEN_FAILURES[code] ?? message}.`);
  }
}

function tokensFor(host: string): { ingestToken?: string; readToken?: string } {
  const ingestToken = tokenFrom('FAULTLINE_INGEST_TOKEN');
  const readToken = tokenFrom('FAULTLINE_READ_TOKEN');
  if (!isLoopback(host) && !(ingestToken && readToken)) {
    throw misuse(
      `--host ${host} is not loopback, so it needs tokens. Set FAULTLINE_INGEST_TOKEN and FAULTLINE_READ_TOKEN ` +
        'to two secrets, such as the output of "openssl rand -hex 24".',
    );
  }
  if (ingestToken && ingestToken === readToken) {
    throw misuse('FAULTLINE_INGEST_TOKEN and FAULTLINE_READ_TOKEN are the same, so any sender could read. Change one.');
  }
  return { ingestToken, readToken };
}

async function openClickHouse(url: string, flags: ServeFlags): Promise<Store> {
  const stray = (['data', 'max-age', 'max-size'] as const).find((name) => flags[name]);
  if (stray) throw misuse(`--${stray} does not apply to ClickHouse, whose tables have their own TTL. Leave it out.`);
  const { openClickHouseStore } = await import('../server/store/clickhouse/index.ts');
  return openClickHouseStore(url).catch((error: Error) => {
    throw new CommandFailure(error.message);
  });
}

async function openSqlite(flags: ServeFlags): Promise<Store> {
  const folder = flags.data ?? DEFAULT_DATA;
  const retention = {
    maxAgeMs: maxAgeFrom(flags['max-age'] ?? '30d'),
    maxBytes: maxSizeFrom(flags['max-size'] ?? '5GB'),
  };
  const { openSqliteStore } = await import('../server/store/sqlite/index.ts');
  return openSqliteStore(folder, retention, new URL('./sqlite-worker.mjs', import.meta.url)).catch((error: Error) => {
    throw unusableFolder(folder, error);
  });
}
