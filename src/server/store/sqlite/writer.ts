import { warnOnce } from '../../../runtime/warn.ts';
import type { Triage } from '../../model.ts';
import { Connection } from './connection.ts';
import { insertRows } from './insert.ts';
import { evict, foldTallies, type Retention } from './retention.ts';
import type { Row } from './rows.ts';
import { migrate } from './schema.ts';
import { sql } from './sql.ts';

export interface Writer {
  /** One transaction, on disk when this returns. */
  write(rows: readonly Row[]): void;
  triage(fingerprint: string, status: Triage['status']): boolean;
  close(): void;
}

const SWEEP_INTERVAL_MS = 60_000;
const FOLD_INTERVAL_MS = 6 * 60 * 60 * 1000;

/** Opens or creates the database, and from then on keeps it within its limits. */
export function openWriter(file: string, retention: Retention): Writer {
  const db = new Connection(file);
  try {
    migrate(db);
  } catch (error) {
    db.close();
    throw error;
  }
  // FULL syncs the log at every commit. Rarer checkpoints copy a much-rewritten index page once instead of many times.
  db.exec(`
    PRAGMA synchronous = FULL; PRAGMA cache_size = -16000;
    PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = ${64 * 1024 * 1024}`);

  let nextFold = 0;
  let timer = setTimeout(sweep).unref();

  function sweep() {
    const now = Date.now();
    let hasMore = false;
    try {
      hasMore = db.transaction('IMMEDIATE', () => evict(db, retention, now)) > 0;
      if (now >= nextFold) {
        nextFold = now + FOLD_INTERVAL_MS;
        db.transaction('IMMEDIATE', () => foldTallies(db, retention, now));
      }
    } catch (error) {
      warnOnce('retention', `old data could not be deleted from ${file}: ${(error as Error).message}. Check the disk.`);
    }
    timer = setTimeout(sweep, hasMore ? 0 : SWEEP_INTERVAL_MS).unref();
  }

  return {
    write(rows) {
      db.transaction('IMMEDIATE', () => {
        const now = Date.now();
        insertRows(db, rows, now);
        // Making room in step with ingest keeps the limit in a storm, which a timer alone would fall behind.
        for (let owed = 2 * rows.length; owed > 0; ) {
          const deleted = evict(db, retention, now);
          if (deleted === 0) break;
          owed -= deleted;
        }
      });
    },
    triage: (fingerprint, status) =>
      db.transaction('IMMEDIATE', () => {
        db.run(sql`UPDATE revision SET no = no + 1`);
        return (
          db.run(
            sql`UPDATE groups SET status = ${status}, triaged = ${Date.now()} WHERE fingerprint = ${fingerprint}`,
          ) > 0
        );
      }),
    close() {
      clearTimeout(timer);
      try {
        db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
      } catch {
        // On a full disk the log stays beside the database, and the next start reads it.
      }
      db.close();
    },
  };
}
