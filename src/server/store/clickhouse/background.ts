import { setTimeout as sleep } from 'node:timers/promises';
import type { BeforeGrouping } from '../../http/ingest.ts';
import type { Log } from '../store.ts';
import { backfill } from './backfill.ts';
import type { Connection } from './connection.ts';
import { dropFinished, indexPending } from './queue.ts';
import { rollUp } from './rollups.ts';

const POLL_MS = 1000;
const TIDY_MS = 60_000;
const RETRY_MS = 3000;
const ROLL_UP_MS = 5000;
/** An hour is rolled up once it has had no new row for this long. */
const QUIET_SECONDS = 10;

export interface Background {
  /** Why new errors are not being indexed, if they are not. */
  problem(): string | undefined;
  /** Resolves once the statements under way have ended. Closing the connections ends them. */
  stop(): Promise<unknown>;
}

/** Indexes what the Collector writes, and what it wrote before our views existed. `patient` is for long statements. */
export function indexInBackground(
  db: Connection,
  patient: Connection,
  beforeGrouping: BeforeGrouping,
  log: Log,
): Background {
  const failures = new Map<string, string>();
  const stopping = new AbortController();
  const { signal } = stopping;
  const pause = (ms: number) => sleep(ms, undefined, { signal }).catch(() => {});

  /** Tries until it works. Nothing is lost meanwhile, so each failure is told once, and so is its end. */
  async function persist(task: string, attempt: () => Promise<void>): Promise<void> {
    while (!signal.aborted) {
      try {
        await attempt();
        if (failures.delete(task)) log(`${task} works again.`);
        return;
      } catch (failure) {
        const { message } = failure as Error;
        if (!signal.aborted && message !== failures.get(task)) log(`${task} is held up. ${message}`);
        failures.set(task, message);
        await pause(RETRY_MS);
      }
    }
  }

  async function keepIndexing(): Promise<void> {
    let backlog = false;
    while (!signal.aborted) {
      await persist('Indexing', async () => {
        backlog = await indexPending(db, backlog, beforeGrouping);
      });
      if (!backlog) await pause(POLL_MS);
    }
  }

  async function repeat(task: string, intervalMs: number, attempt: () => Promise<void>): Promise<void> {
    while (!signal.aborted) {
      await persist(task, attempt);
      await pause(intervalMs);
    }
  }

  const running = Promise.all([
    keepIndexing(),
    repeat('Tidying the queue', TIDY_MS, () => dropFinished(db)),
    repeat('Rolling up counts', ROLL_UP_MS, () => rollUp(patient, QUIET_SECONDS, signal)),
    persist('Reading older rows', () => backfill(patient, signal)),
  ]);
  return {
    problem: () => failures.get('Indexing'),
    stop() {
      stopping.abort();
      return running;
    },
  };
}
