import { outsideRequests } from '../runtime/async-value.ts';
import { shared } from '../runtime/shared.ts';
import { sendSuppressedCounts } from './sampling.ts';

/** A request that fails nearly always ends within this time of logging its error. */
const HOLD_MS = 1000;
const MAX_HELD = 1000;

/**
 * A record that waits, because its error may go on to fail the request or to end the process. Then the record which
 * says so takes its place, and a backend that cannot merge two records still gets only one.
 */
export interface HeldRecord {
  /** Whether a span has taken the occurrence as an event. */
  readonly onSpan: boolean;
  readonly send: () => void;
  /** Undoes what was booked for the record. */
  readonly cancel: () => void;
}

const timers = shared('held-records', () => new Map<HeldRecord, NodeJS.Timeout>());

export function hold(record: HeldRecord): void {
  if (timers().size >= MAX_HELD) record.send();
  else timers().set(record, setTimeout(release, HOLD_MS, record).unref());
}

export function isHeld(record: HeldRecord | undefined): boolean {
  return record !== undefined && timers().has(record);
}

/** Takes a record back, so that it is never sent. Returns nothing if it has left already. */
export function withdraw(record: HeldRecord | undefined): HeldRecord | undefined {
  if (!record || !stopHolding(record)) return undefined;
  record.cancel();
  return record;
}

/** Sends all that waits for a timer: held records, and the counts of suppressed occurrences. */
export function sendPendingRecords(): void {
  // The caller's request must not be taken for the one in which each error was logged.
  for (const record of [...timers().keys()]) outsideRequests(() => release(record));
  sendSuppressedCounts();
}

/** Sends a record now, unless it has left already. */
export function release(record: HeldRecord): void {
  if (stopHolding(record)) record.send();
}

function stopHolding(record: HeldRecord): boolean {
  clearTimeout(timers().get(record));
  return timers().delete(record);
}
