import type { Connection } from './connection.ts';
import { SCHEMA_VERSION, STATEMENTS } from './schema.ts';

const NEEDED_COLUMNS = [
  ['otel_logs', 'EventName', 'String'],
  ['otel_logs', 'LogAttributes', 'Map('],
  ['otel_traces', 'SpanAttributes', 'Map('],
  ['otel_traces_trace_id_ts', 'TraceId', 'String'],
] as const;

/** Creates our tables and views beside the exporter's. Nothing is changed until every check has passed. */
export async function migrate(db: Connection): Promise<void> {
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

  if (version === SCHEMA_VERSION) return;
  for (const statement of STATEMENTS) await db.command(statement);
  await db.insert('faultline_schema', [{ Version: SCHEMA_VERSION, Step: 'created' }]);
}
