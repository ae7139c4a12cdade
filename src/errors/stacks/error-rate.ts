import { shared } from '../../runtime/shared.ts';

const WINDOW_MS = 1000;
/** More errors of one id than this within a window are a storm. */
const CALM_LIMIT = 200;
const MAX_IDS = 5000;

/** How fast errors of one id are being made, and when the recorder next wants one with a stack. */
export interface Pace {
  windowStart: number;
  made: number;
  storming: boolean;
  /** For one window from this time on, errors capture stacks even in a storm. */
  sampleAt: number;
}

const paces = shared('paces', () => new Map<string, Pace>());

export function paceOf(id: string, isDefinition = false): Pace {
  let pace = paces().get(id);
  if (!pace) {
    pace = { windowStart: 0, made: 0, storming: false, sampleAt: 0 };
    // Past the limit, which only ids built from data reach, each error gets a fresh pace and so keeps its stack.
    if (isDefinition || paces().size < MAX_IDS) paces().set(id, pace);
  }
  return pace;
}

/** Counts one new error, and says whether it is worth a stack. */
export function countError(pace: Pace): boolean {
  const now = Date.now();
  const age = now - pace.windowStart;
  if (age >= WINDOW_MS || age < 0) {
    pace.storming = pace.made > CALM_LIMIT && age < 2 * WINDOW_MS;
    pace.windowStart = now;
    pace.made = 0;
  }
  if (++pace.made > CALM_LIMIT) pace.storming = true;
  return !pace.storming || isSampleDue(pace, now);
}

export function isCalm(pace: Pace): boolean {
  const now = Date.now();
  return !pace.storming || now - pace.windowStart >= 2 * WINDOW_MS || isSampleDue(pace, now);
}

/** Asks for stacks from `time` on. An earlier request that still stands is kept, since groups may share an id. */
export function requestSample(pace: Pace, time: number, now: number): void {
  if (time < pace.sampleAt || now - pace.sampleAt >= WINDOW_MS) pace.sampleAt = time;
}

function isSampleDue(pace: Pace, now: number): boolean {
  return now >= pace.sampleAt && now - pace.sampleAt < WINDOW_MS;
}
