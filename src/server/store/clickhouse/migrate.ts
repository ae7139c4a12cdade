import { type Log, UPGRADE_BY_SERVING } from '../store.ts';
import type { Connection } from './connection.ts';
import { SCHEMA_TABLE, SCHEMA_VERSION, TABLES, VIEWS } from './schema.ts';
import { upgradeRows } from './upgrade.ts';

const NEEDED_COLUMNS = [
  ['otel_logs', 'LogAttributes', 'Map('],
  ['otel_traces', 'SpanAttributes', 'Map('],
  ['otel_traces_trace_id_ts', 'TraceId', 'String'],
] as const;

/** Creates or upgrades our tables and views. Nothing is changed until every check has passed. */
export async function migrate(db: Connection, log: Log, mayUpgrade = true): Promise<void> {
  const where = `The database "${db.address.database}" at ${db.address.origin}`;
  const columns = await db.select<{ table: string; name: string; type: string }>(
    'SELECT table, name, type FROM system.columns WHERE database = currentDatabase()',
  );
  const exists = (table: string) => columns.some((column) => column.table === table);

  const [{ version } = { version: 0 }] = exists('faultline_schema')
    ? await db.select<{ version: number }>('SELECT max(Version) AS version FROM faultline_schema')
    : [];
  if (version > SCHEMA_VERSION) {
    throw new Error(
      `${where} has version ${version} of Faultline's tables, and this release knows version ${SCHEMA_VERSION}. It was left untouched. Upgrade Faultline.`,
    );
  }
  if (!mayUpgrade && version > 0 && version < SCHEMA_VERSION) {
    throw new Error(`${where} has the tables of an older Faultline. ${UPGRADE_BY_SERVING}.`);
  }

  // A view that does not fit its table would make the Collector's own inserts fail.
  for (const [table, name, type] of NEEDED_COLUMNS) {
    if (!exists(table)) {
      throw new Error(
        `${where} has no table ${table}. End the URL with the database that the Collector writes to, and start the Collector first, with its ClickHouse exporter in a logs and a traces pipeline: it creates the tables.`,
      );
    }
    if (!columns.some((column) => column.table === table && column.name === name && column.type.startsWith(type))) {
      throw new Error(
        `${where} has a table ${table} without a ${type.replace('(', '')} column ${name}. Let a current ClickHouse exporter, with "json" off, create its tables in a new database.`,
      );
    }
  }

  // The exporter's tables are not ours to change. The statement is the one in its README.
  if (!columns.some(({ table, name }) => table === 'otel_logs' && name === 'EventName')) {
    throw new Error(
      `${where} has a table otel_logs from an older exporter, without the column EventName. Add it, and restart the Collector: ALTER TABLE ${db.address.database}.otel_logs ADD COLUMN IF NOT EXISTS EventName String CODEC(ZSTD(3))`,
    );
  }

  const steps = exists('faultline_schema')
    ? await db.select<{ Step: string }>(`SELECT Step FROM faultline_schema WHERE Version = ${SCHEMA_VERSION}`)
    : [];
  const done = new Set(steps.map(({ Step }) => Step));
  if (done.has('complete')) return;
  const finish = (Step: string) => db.insert('faultline_schema', [{ Version: SCHEMA_VERSION, Step }]);

  await db.command(SCHEMA_TABLE);
  // This row also keeps a server of version 1 from starting on tables that are half upgraded.
  await finish(version === 0 ? 'created' : 'upgrading');
  for (const statement of TABLES) await db.command(statement);
  for (const view of VIEWS) await defineView(db, view, exists(view[0]));
  await upgradeRows(db, { done, finish, log });
  await finish('complete');
}

/**
 * A view that exists is changed in place, so that no insert passes it by. Without SQL SECURITY DEFINER, a view runs with
 * the rights of whoever inserts, and a Collector that may only insert into its own tables would be refused.
 */
async function defineView(
  db: Connection,
  [name, target, query]: (typeof VIEWS)[number],
  exists: boolean,
): Promise<void> {
  if (exists) {
    await db.command(`ALTER TABLE ${name} MODIFY SQL SECURITY DEFINER DEFINER = CURRENT_USER`);
    await db.command(`ALTER TABLE ${name} MODIFY QUERY ${query}`);
  } else {
    const security = 'DEFINER = CURRENT_USER SQL SECURITY DEFINER';
    await db.command(`CREATE MATERIALIZED VIEW IF NOT EXISTS ${name} TO ${target} ${security} AS ${query}`);
  }
}
