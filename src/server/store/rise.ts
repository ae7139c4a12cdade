import type { Rise } from '../model.ts';

const MINUTE = 60_000;
export const RISE_WINDOW_MS: number = 10 * MINUTE;
/** The time before the window that says what is usual. A whole day, so that a nightly job is no surprise. */
export const RISE_HISTORY_MS: number = 24 * 60 * MINUTE;
/** A group rises in an environment at most once in this time. */
export const RISE_PAUSE_MS: number = 60 * MINUTE;
export const MIN_RISE_COUNT = 50;
const RISE_FACTOR = 5;

/** Counts are kept by the minute, so the window begins on a minute. The current minute is its last. */
export function riseWindowStart(now: number): number {
  return now - (now % MINUTE) + MINUTE - RISE_WINDOW_MS;
}

/** Whether a group's counts in one environment show a sudden rise. */
export function riseOf(
  points: Iterable<readonly [timeMs: number, count: number]>,
  firstSeenMs: number,
  now: number,
): Rise | undefined {
  const start = riseWindowStart(now);
  // Without one whole window to compare with, every steady new group would seem to rise.
  if (firstSeenMs > start - RISE_WINDOW_MS) return undefined;
  const earlier = new Map<number, number>();
  let count = 0;
  for (const [time, value] of points) {
    const window = Math.floor((time - start) / RISE_WINDOW_MS);
    if (window >= 0) count += value;
    else earlier.set(window, (earlier.get(window) ?? 0) + value);
  }
  const usual = Math.max(0, ...earlier.values());
  return count >= Math.max(MIN_RISE_COUNT, RISE_FACTOR * usual)
    ? { count, usual, windowMs: RISE_WINDOW_MS }
    : undefined;
}
