import type { Evicted, Log } from '../store.ts';
import { expireAlerts } from './alerts.ts';
import type { Connection } from './connection.ts';
import { roomOnDisk } from './disk.ts';
import { expire, foldTallies, type Retention, shrink, trimFile } from './retention.ts';
import { sql } from './sql.ts';
import { completeTextIndex } from './text-index.ts';

const SWEEP_INTERVAL_MS = 60_000;
const FOLD_INTERVAL_MS = 6 * 60 * 60 * 1000;
const REPORT_INTERVAL_MS = 10 * 60 * 1000;

/** Our own writes do not change how much room the disk has for us, so it need not be asked at each commit. */
const ROOM_CHECK_MS = 100;

/** Rarer checkpoints copy a much-rewritten index page once instead of many times. */
const MAX_LOG_PAGES = 8000;
const MIN_LOG_PAGES = 50;

/** Keeps a database within its age limit, its size limit and its disk, and says when it deletes data to do so. */
export class Maintenance {
  evicted: Evicted = { occurrences: 0, traceItems: 0, groups: 0 };
  readonly #db: Connection;
  readonly #file: string;
  readonly #retention: Retention;
  readonly #log: Log;
  #timer: NodeJS.Timeout;
  #room = { bytes: 0, checkedAt: -Infinity };
  #foldAt = 0;
  #reportAt = 0;
  #reportedGroups = 0;
  #lastFailure?: string;

  constructor(db: Connection, file: string, retention: Retention, log: Log) {
    this.#db = db;
    this.#file = file;
    this.#retention = retention;
    this.#log = log;
    this.#sizeLog();
    this.#timer = setTimeout(() => this.#sweep()).unref();
  }

  /**
   * Runs a write and makes room for its rows, in one transaction. Making room in step with ingest keeps the limit in a
   * storm, which a timer alone would fall behind.
   */
  write<Result>(rows: number, work: (now: number) => Result): Result {
    const before = this.evicted;
    try {
      return this.#db.transaction('IMMEDIATE', () => {
        const now = Date.now();
        const result = work(now);
        for (let owed = 2 * rows, deleted = 1; owed > 0 && deleted > 0; owed -= deleted) deleted = this.#evict(now);
        return result;
      });
    } catch (error) {
      this.evicted = before;
      throw error;
    } finally {
      if (this.evicted !== before) this.#report();
    }
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #maxBytes(): number {
    const now = performance.now();
    if (now - this.#room.checkedAt > ROOM_CHECK_MS) this.#room = { bytes: roomOnDisk(this.#file), checkedAt: now };
    return Math.min(this.#retention.maxBytes, this.#room.bytes);
  }

  /** Returns how many rows were deleted. */
  #evict(now: number): number {
    const expired = expire(this.#db, now - this.#retention.maxAgeMs);
    const gone = expired > 0 ? undefined : shrink(this.#db, this.#maxBytes());
    if (expired > 0 || gone) trimFile(this.#db, this.#retention.maxBytes);
    if (!gone) return expired;
    const { occurrences, traceItems, groups } = this.evicted;
    this.evicted = {
      occurrences: occurrences + gone.occurrences,
      traceItems: traceItems + gone.traceItems,
      groups: groups + gone.groups,
    };
    return Math.max(1, gone.occurrences + gone.traceItems + gone.groups);
  }

  #report(): void {
    const { occurrences, traceItems, groups } = this.evicted;
    const isFirstGroup = groups > 0 && this.#reportedGroups === 0;
    if (Date.now() < this.#reportAt && !isFirstGroup) return;
    this.#reportAt = Date.now() + REPORT_INTERVAL_MS;
    this.#reportedGroups = groups;
    const isDisk = this.#maxBytes() < this.#retention.maxBytes;
    const [cause, remedy] = isDisk
      ? ['its disk is nearly full', 'Free some space']
      : ['it has reached --max-size', 'Raise the limit'];
    this.#log(
      `the store is evicting its oldest data, because ${cause}. Since the start: ${occurrences} occurrences, ` +
        `${traceItems} spans and logs, and ${groups} whole groups. ${remedy} to keep more.`,
    );
  }

  /** The write-ahead log lies beside the data, so a small limit or disk needs a small log. */
  #sizeLog(): void {
    const { pageBytes } = this.#db;
    const pages = Math.max(MIN_LOG_PAGES, Math.min(MAX_LOG_PAGES, Math.floor(this.#maxBytes() / 10 / pageBytes)));
    this.#db.exec(`PRAGMA wal_autocheckpoint = ${pages}; PRAGMA journal_size_limit = ${2 * pages * pageBytes}`);
  }

  #sweep(): void {
    const db = this.#db;
    let hasMore = false;
    try {
      this.#sizeLog();
      hasMore = this.write(0, (now) => {
        db.run(sql`DELETE FROM documents WHERE expires <= ${now}`);
        return this.#evict(now) > 0 || completeTextIndex(db);
      });
      if (Date.now() >= this.#foldAt) {
        this.#foldAt = Date.now() + FOLD_INTERVAL_MS;
        this.write(0, (now) => {
          foldTallies(db, this.#retention, now);
          expireAlerts(db, now);
        });
      }
      this.#lastFailure = undefined;
    } catch (error) {
      const { message } = error as Error;
      if (message !== this.#lastFailure)
        this.#log(`old data could not be deleted from ${this.#file}: ${message}. Check the disk.`);
      this.#lastFailure = message;
    }
    this.#timer = setTimeout(() => this.#sweep(), hasMore ? 0 : SWEEP_INTERVAL_MS).unref();
  }
}
