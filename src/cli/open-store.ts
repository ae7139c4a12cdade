import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { readEnv } from '../runtime/env.ts';
import { describeFailure } from '../server/log.ts';
import { databaseIn } from '../server/store/sqlite/location.ts';
import type { Retention } from '../server/store/sqlite/retention.ts';
import type { Store } from '../server/store/store.ts';
import { CommandFailure, misuse, unusableFolder } from './failure.ts';
import { DEFAULT_DATA } from './settings.ts';
import { report } from './terminal.ts';

export type StoreFlags = Partial<Record<'data' | 'clickhouse', string>>;

/** The ClickHouse URL that the flags or the environment give. Without one, the store is a data folder. */
export function clickHouseUrlFrom(flags: StoreFlags): string | undefined {
  return flags.clickhouse ?? readEnv('FAULTLINE_CLICKHOUSE_URL');
}

/** @param retention Only a server gives one. Another command must not evict by unknown limits, nor upgrade. */
export async function openStore(flags: StoreFlags, retention?: Retention): Promise<Store> {
  const url = clickHouseUrlFrom(flags);
  if (url) {
    if (flags.data) throw notForClickHouse('data');
    const { openClickHouseStore } = await import('../server/store/clickhouse/index.ts');
    return openClickHouseStore(url, report, { mayUpgrade: retention !== undefined }).catch((error: Error) => {
      throw new CommandFailure(error.message);
    });
  }
  const folder = flags.data ?? DEFAULT_DATA;
  requireSqlite();
  const { openSqliteStore } = await import('../server/store/sqlite/index.ts');
  // This path is that of the build, where the worker lies beside the command.
  const worker = new URL('./sqlite-worker.mjs', import.meta.url);
  return openSqliteStore(folder, retention, worker, report).catch((error: Error) => {
    throw unusableFolder(folder, error);
  });
}

/** Runs a command's work on a store that exists already, whether or not a server has it open. */
export async function withStore<Result>(flags: StoreFlags, work: (store: Store) => Promise<Result>): Promise<Result> {
  if (!clickHouseUrlFrom(flags)) requireDatabase(flags.data ?? DEFAULT_DATA);
  const store = await openStore(flags);
  try {
    return await work(store);
  } catch (error) {
    throw error instanceof CommandFailure ? error : new CommandFailure(`the store failed: ${describeFailure(error)}`);
  } finally {
    await store.close();
  }
}

export function requireDatabase(folder: string): void {
  if (existsSync(databaseIn(folder))) return;
  throw new CommandFailure(`there is no database in ${folder}. Give --data the folder that "faultline serve" uses.`);
}

/** libsql is optional, so that the SDK installs everywhere. Call this before importing anything that needs it. */
export function requireSqlite(): void {
  try {
    createRequire(import.meta.url)('libsql');
  } catch (error) {
    const [reason] = (error as Error).message.split('\n');
    throw new CommandFailure(
      `a data folder needs the optional package libsql, which does not load on this ${process.platform} ` +
        `${process.arch} machine (${reason}). Install Faultline with its optional dependencies, or use --clickhouse. ` +
        'The SDK does not need it.',
    );
  }
}

export function notForClickHouse(flag: string): CommandFailure {
  return misuse(`--${flag} does not apply to ClickHouse, whose tables have their own TTL. Leave it out.`);
}
