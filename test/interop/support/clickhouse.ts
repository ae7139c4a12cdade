import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startCollector } from './collector.ts';
import { installNpm } from './install.ts';
import { freePort, startPeer } from './peer.ts';

/** The engine inside the pinned chdb. docker-compose.yml names the same line. */
export const CLICKHOUSE_LINE = '26.7';
const CHDB_VERSION = '3.4.0';

const USER = 'faultline';
const PASSWORD = 'p@ss/word #1';
const FRONT = fileURLToPath(new URL('clickhouse-front.mjs', import.meta.url));

export type ClickHouse = Awaited<ReturnType<typeof startClickHouse>>;

/** The real engine on a loopback port, with its data in a temporary folder. */
export async function startClickHouse() {
  const chdb = await installNpm('chdb', { chdb: CHDB_VERSION });
  const dir = mkdtempSync(join(tmpdir(), 'faultline-clickhouse-'));
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  const launch = () =>
    startPeer(process.execPath, [FRONT], {
      ready: `${origin}/ping`,
      env: { CHDB: chdb, DATA: join(dir, 'data'), PORT: String(port), CREDENTIALS: `${USER}:${PASSWORD}` },
    });
  let peer = await launch();

  async function sql(statement: string, database = 'default'): Promise<string> {
    const response = await fetch(`${origin}/?database=${database}`, {
      method: 'POST',
      headers: { 'x-clickhouse-user': USER, 'x-clickhouse-key': PASSWORD },
      body: statement,
    });
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text.trim();
  }

  /** The variables that point collector-config/production.yaml at a database. */
  const collectorEnv = (database: string) => ({
    // The front does not speak ClickHouse's own compressed framing.
    CLICKHOUSE_ENDPOINT: `${origin}?compress=gzip`,
    CLICKHOUSE_DB: database,
    CLICKHOUSE_USER: USER,
    CLICKHOUSE_PASSWORD: PASSWORD,
    COLLECTOR_QUEUE_DIR: join(dir, `queue-${database}`),
  });

  let definitions: Promise<string[]> | undefined;
  async function exporterDefinitions(): Promise<string[]> {
    await (await startCollector(['production.yaml'], collectorEnv('pristine'))).stop();
    const tables = "SELECT create_table_query FROM system.tables WHERE database = 'pristine' ORDER BY name";
    return (await sql(`${tables} FORMAT TSVRaw`)).split('\n');
  }

  let databases = 0;
  return {
    origin,
    pid: () => peer.pid,
    sql,
    collectorEnv,
    urlOf: (database: string) => `http://${USER}:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/${database}`,
    /** A new database with empty tables, defined as the real exporter defines them. */
    async createDatabase(): Promise<string> {
      const name = `otel${++databases}`;
      definitions ??= exporterDefinitions();
      await sql(`CREATE DATABASE ${name}`);
      for (const definition of await definitions) await sql(definition.replaceAll('pristine.', `${name}.`));
      return name;
    },
    /** How many rows the engine reads while some work runs. Merges would count too, so they wait. */
    async rowsRead(work: () => Promise<unknown>): Promise<number> {
      const total = async () => Number(await sql("SELECT sum(value) FROM system.events WHERE event = 'SelectedRows'"));
      await sql('SYSTEM STOP MERGES');
      while ((await sql('SELECT count() FROM system.merges')) !== '0') await sleep(50);
      const before = await total();
      try {
        await work();
        return (await total()) - before;
      } finally {
        await sql('SYSTEM START MERGES');
      }
    },
    /** Ends the engine, and starts it again on the same port and data once `outage` has run. */
    async restart(outage: () => Promise<unknown>): Promise<void> {
      await peer.stop();
      try {
        await outage();
      } finally {
        peer = await launch();
      }
    },
    async stop(): Promise<void> {
      await peer.stop('SIGKILL');
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
