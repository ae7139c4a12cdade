import type { Health } from '../store.ts';
import type { Connection } from './connection.ts';
import { countPending } from './queue.ts';

/** ClickHouse needs room to merge, and refuses an insert that it cannot reserve space for. */
const MIN_FREE_BYTES = 16 * 1024 * 1024;

const DISK_BYTES = `
  SELECT sum(total_bytes) FROM system.tables
  WHERE database = currentDatabase() AND engine LIKE '%MergeTree' AND (name LIKE 'faultline%' OR name LIKE 'otel%')`;

/** The tables have their own TTL, so nothing is evicted for size. */
const evicted = { occurrences: 0, traceItems: 0, groups: 0 };

export async function healthOf(
  db: Connection,
  countAlerts: () => Promise<number>,
  indexingProblem?: string,
): Promise<Health> {
  try {
    const [diskBytes, queueDepth, pendingAlerts, freeBytes] = await Promise.all([
      db.number(DISK_BYTES),
      countPending(db),
      countAlerts(),
      // Reading this table may need a grant that nothing else needs.
      db.number('SELECT max(free_space) FROM system.disks').catch(() => undefined),
    ]);
    const isFull = freeBytes !== undefined && freeBytes < MIN_FREE_BYTES;
    const problem = isFull
      ? `The disk of ClickHouse at ${db.address.origin} is full. Free some space on it.`
      : indexingProblem;
    return { problem, diskBytes, freeBytes, queueDepth, pendingAlerts, evicted };
  } catch (failure) {
    return { problem: (failure as Error).message, diskBytes: 0, queueDepth: 0, pendingAlerts: 0, evicted };
  }
}
