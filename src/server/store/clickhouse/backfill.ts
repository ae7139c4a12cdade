import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.ts';
import { CANDIDATES, SCHEMA_VERSION } from './schema.ts';

/** An insert that began before the views existed passes them by, and may only show this much later. */
const SETTLE_MS = 60_000;

/** Queues the rows that are older than our views, newest day first. After a restart it goes on where it stopped. */
export async function backfill(db: Connection, signal: AbortSignal): Promise<void> {
  const steps = await db.select<{ Step: string; ageMs: number }>(
    'SELECT Step, (now() - max(StoredAt)) * 1000 AS ageMs FROM faultline_schema GROUP BY Step',
  );
  const done = new Map(steps.map(({ Step, ageMs }) => [Step, ageMs]));
  if (done.has('backfilled')) return;
  const settledAt = Date.now() + SETTLE_MS - (done.get('created') ?? 0);
  const finish = async (Step: string) => {
    await db.insert('faultline_schema', [{ Version: SCHEMA_VERSION, Step }]);
    done.set(Step, 0);
  };

  const copyPartitions = async () => {
    for (const [table, candidates] of Object.entries(CANDIDATES)) {
      const partitions = await db.select<{ id: string }>(
        `SELECT DISTINCT _partition_id AS id FROM ${table} ORDER BY id DESC`,
      );
      for (const { id } of partitions) {
        const step = `backfilled ${table} ${id}`;
        if (done.has(step)) continue;
        signal.throwIfAborted();
        const isFinal = Date.now() >= settledAt;
        await db.command(
          `INSERT INTO faultline_pending (Key, Signal, Record) ${candidates} AND _partition_id = {id:String}`,
          { id },
        );
        if (isFinal) await finish(step);
      }
    }
  };

  while (Date.now() < settledAt) {
    await copyPartitions();
    await sleep(Math.max(0, settledAt - Date.now()) + 10, undefined, { signal });
  }
  await copyPartitions();
  await finish('backfilled');
}
