import { hash } from 'node:crypto';
import type { ClickHouse } from './clickhouse.ts';

const GROUPS = 1000;
const TYPES = 100;
const ROWS_PER_INSERT = 500_000;

export function idsOfRow(n: number) {
  return { eventId: hash('md5', `event${n}`), traceId: hash('md5', `trace${n}`) };
}

/**
 * Makes up occurrences inside the engine, which is far quicker than indexing them. They are
 * spread evenly over the groups and over the last `days`, and pass through the views as any others do.
 */
export async function fillEvents(clickHouse: ClickHouse, database: string, { rows, days, detail = '{}' }) {
  for (let start = 0; start < rows; start += ROWS_PER_INSERT) {
    const count = Math.min(ROWS_PER_INSERT, rows - start);
    await clickHouse.sql(
      `INSERT INTO faultline_events (Fingerprint, Time, EventId, TraceId, Id, Type, Service, Severity, Count, SearchText,
        Summary, Detail, Source, PairKey)
      WITH number % ${GROUPS} AS g
      SELECT left(lower(hex(MD5(toString(g)))), 16) AS fingerprint,
        ${Date.now()} - toInt64(${days * 86_400_000} * (1 - number / ${rows})) AS time,
        lower(hex(MD5('event' || number))) AS eventId, lower(hex(MD5('trace' || number))) AS traceId,
        'error.' || g AS id, 'kind' || g % ${TYPES} AS type, 'shop', 'error', 1, 'order ' || number || ' failed' AS title,
        toJSONString(map('eventId', eventId, 'fingerprint', fingerprint, 'id', id, 'type', type, 'title', title,
          'time', formatDateTime(fromUnixTimestamp64Milli(time), '%FT%T.%fZ', 'UTC'))),
        base64Decode('${Buffer.from(detail).toString('base64')}'), 'faultline', left(traceId, 16)
      FROM numbers(${start}, ${count})`,
      database,
    );
  }
}
