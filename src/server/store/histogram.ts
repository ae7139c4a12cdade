import type { Histogram } from '../model.ts';
import type { Query } from '../query/query.ts';

type Range = Pick<Query, 'since' | 'until'>;

/** The steps of a histogram. `startMs` is a multiple of `stepMs`, which is a whole number of minutes. */
export interface Frame {
  readonly startMs: number;
  readonly stepMs: number;
  readonly length: number;
}

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE);

export function sparklineFrame({ since, until }: Range, now: number): Frame {
  const end = until ?? now + 1;
  return frameOf(since ?? end - DAY, end, 24);
}

export function histogramFrame({ since, until }: Range, firstSeenMs: number, now: number): Frame {
  const end = until ?? Math.max(now, firstSeenMs) + 1;
  return frameOf(since ?? Math.min(firstSeenMs, end - HOUR), end, 60);
}

function frameOf(from: number, until: number, steps: number): Frame {
  // The slack keeps `since:1h` at its round step although the clock has moved on since the query was read.
  const shortest = (until - from - MINUTE) / steps;
  const stepMs = STEPS.find((step) => step >= shortest) ?? Math.ceil(shortest / DAY) * DAY;
  const startMs = Math.floor(from / stepMs) * stepMs;
  return { startMs, stepMs, length: Math.max(1, Math.ceil((until - startMs) / stepMs)) };
}

/** Points outside the frame are left out. */
export function histogramOf(frame: Frame, points: Iterable<readonly [timeMs: number, count: number]>): Histogram {
  const counts = new Array<number>(frame.length).fill(0);
  for (const [time, count] of points) {
    const step = Math.floor((time - frame.startMs) / frame.stepMs);
    if (step >= 0 && step < frame.length) counts[step] = (counts[step] ?? 0) + count;
  }
  return { start: new Date(frame.startMs).toISOString(), stepMs: frame.stepMs, counts };
}
