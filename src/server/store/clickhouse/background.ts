import { setTimeout as sleep } from 'node:timers/promises';
import { backfill } from './backfill.ts';
import { Connection } from './connection.ts';
import { dropFinished, indexPending } from './queue.ts';

const POLL_MS = 1000;
const TIDY_MS = 60_000;
const RETRY_MS = 3000;
/** Copying one day of an existing table can take this long. */
const BACKFILL_TIMEOUT_MS = 6 * 60 * 60 * 1000;

/** Indexes what the Collector writes, and what it wrote before our views existed. Returns a function that stops it. */
export function indexInBackground(db: Connection): () => Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  const pause = (ms: number) => sleep(ms, undefined, { signal }).catch(() => {});

  /** Tries until it works. Nothing is lost meanwhile, so each failure is told once, and so is its end. */
  async function persist(task: string, attempt: () => Promise<void>): Promise<void> {
    let told: string | undefined;
    while (!signal.aborted) {
      try {
        await attempt();
        if (told) console.error(`faultline: ${task} works again.`);
        return;
      } catch (failure) {
        const { message } = failure as Error;
        if (!signal.aborted && message !== told) console.error(`faultline: ${task} is held up. ${message}`);
        told = message;
        await pause(RETRY_MS);
      }
    }
  }

  async function keepIndexing(): Promise<void> {
    let backlog = false;
    while (!signal.aborted) {
      await persist('Indexing', async () => {
        backlog = await indexPending(db, backlog);
      });
      if (!backlog) await pause(POLL_MS);
    }
  }

  async function keepTidying(): Promise<void> {
    while (!signal.aborted) {
      await persist('Tidying the queue', () => dropFinished(db));
      await pause(TIDY_MS);
    }
  }

  const patient = new Connection(db.address, BACKFILL_TIMEOUT_MS);
  const running = Promise.all([
    keepIndexing(),
    keepTidying(),
    persist('Reading older rows', () => backfill(patient, signal)),
  ]);
  return async () => {
    stopping.abort();
    await patient.close();
    await running;
  };
}
