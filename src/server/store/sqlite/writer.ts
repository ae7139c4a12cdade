import type { Alert, Deletion, Triage } from '../../model.ts';
import type { Query } from '../../query/query.ts';
import { type AlertClaim, type Health, type Log, UPGRADE_BY_SERVING } from '../store.ts';
import { PendingAlerts } from './alerts.ts';
import { Connection } from './connection.ts';
import { deleteMatching } from './delete.ts';
import { diskUseOf } from './disk.ts';
import { DOCUMENTS_SHARE, type Document, deleteDocument, putDocument } from './documents.ts';
import { insertRows } from './insert.ts';
import { Maintenance } from './maintenance.ts';
import type { Retention } from './retention.ts';
import type { Row } from './rows.ts';
import { isOutdated, migrate } from './schema.ts';
import { sql } from './sql.ts';
import { setStatus } from './statuses.ts';
import { upgradeRows } from './upgrade.ts';

export interface Writer {
  /** One transaction, on disk when this returns. */
  write(rows: readonly Row[]): void;
  setStatus(fingerprints: readonly string[], triage: Triage): string[];
  delete(query: Query): Deletion;
  claimAlerts(claim: AlertClaim): Promise<Alert[]>;
  acknowledgeAlerts(subscriber: string, ids: readonly string[]): void;
  /** False if there is no room for it. */
  putDocument(document: Document): boolean;
  deleteDocument(kind: string, key: string): boolean;
  health(): Omit<Health, 'queueDepth'>;
  close(): void;
}

/** A store that cannot take this much is not ready. */
const TRIAL_BYTES = 256 * 1024;
const NO_LIMITS: Retention = { maxAgeMs: Infinity, maxBytes: Infinity };

/** Opens or creates the database, and from then on keeps it within its limits. Only a server gives limits. */
export function openWriter(file: string, retention: Retention = NO_LIMITS, log: Log = console.error): Writer {
  const db = new Connection(file);
  try {
    const isServer = retention !== NO_LIMITS;
    if (!isServer && isOutdated(db)) throw new Error(`it was written by an older Faultline. ${UPGRADE_BY_SERVING}`);
    migrate(db);
    // FULL syncs the log at every commit.
    db.exec('PRAGMA synchronous = FULL; PRAGMA cache_size = -4000');
    upgradeRows(db, log);
  } catch (error) {
    db.close();
    throw error;
  }
  const maintenance = new Maintenance(db, file, retention, log);
  const alerts = new PendingAlerts(db);
  let hasFailed = false;

  function write<Result>(rows: number, work: (now: number) => Result): Result {
    try {
      const result = maintenance.write(rows, work);
      hasFailed = false;
      return result;
    } catch (error) {
      hasFailed = true;
      // Once the log has been copied, the next write starts it anew, in space that it already has.
      attempt(() => db.exec('PRAGMA wal_checkpoint(PASSIVE)'));
      throw error;
    }
  }

  /** No traffic comes to a server that is not ready, so it must find out by itself that it can write again. */
  function tryWriting(): void {
    write(1, (now) =>
      db.run(sql`INSERT OR REPLACE INTO documents VALUES ('', '', ${now}, 0, zeroblob(${TRIAL_BYTES}))`),
    );
    write(0, () => db.run(sql`DELETE FROM documents WHERE kind = ''`));
  }

  return {
    write: (rows) => write(rows.length, (now) => insertRows(db, rows, now)),
    setStatus: (fingerprints, triage) => write(0, (now) => setStatus(db, fingerprints, triage, now)),
    delete: (query) => deleteMatching(db, query),
    claimAlerts: (claim) => alerts.claim(claim),
    acknowledgeAlerts: (subscriber, ids) => alerts.acknowledge(subscriber, ids),
    putDocument: (document) =>
      write(Math.ceil(document.bytes.byteLength / 1000), () =>
        putDocument(db, document, retention.maxBytes * DOCUMENTS_SHARE),
      ),
    deleteDocument: (kind, key) => deleteDocument(db, kind, key),
    health() {
      const disk = diskUseOf(file);
      const isFull = (disk.freeBytes ?? Infinity) < TRIAL_BYTES;
      const failure = hasFailed ? attempt(tryWriting) : undefined;
      const cause = failure ?? (isFull ? 'the disk is full' : undefined);
      return {
        ...disk,
        problem: cause && `${file} cannot be written (${cause}). Check the disk, and free some space on it`,
        maxBytes: Number.isFinite(retention.maxBytes) ? retention.maxBytes : undefined,
        pendingAlerts: db.number(sql`SELECT count(*) FROM pending_alerts`),
        evicted: maintenance.evicted,
      };
    },
    close() {
      maintenance.stop();
      // On a full disk the lease runs out by itself. The log stays beside the database, and the next start reads it.
      attempt(() => alerts.release());
      attempt(() => db.exec('PRAGMA wal_checkpoint(TRUNCATE)'));
      db.close();
    },
  };
}

/** Returns the message of the failure, if there is one. */
function attempt(work: () => void): string | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
