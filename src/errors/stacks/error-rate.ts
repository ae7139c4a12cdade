import { shared } from '../../runtime/shared.ts';

const WINDOW_MS = 1000;
/** More errors of one id than this within a window are a storm. */
const CALM_LIMIT = 200;
const MAX_IDS = 5000;

/** How fast errors of one id are being made, and when the recorder next wants one with a stack. */
export interface ErrorRate {
  windowStart: number;
  made: number;
  storming: boolean;
  /** For one window from this time on, errors capture stacks even in a storm. */
  sampleAt: number;
}

const errorRates = shared('paces', () => new Map<string, ErrorRate>());

export function errorRateOf(id: string, isDefinition = false): ErrorRate {
  let errorRate = errorRates().get(id);
  if (!errorRate) {
    errorRate = { windowStart: 0, made: 0, storming: false, sampleAt: 0 };
    // Only ids that are built from data reach the limit. Past it, each error gets a new rate, and so keeps its stack.
    if (isDefinition || errorRates().size < MAX_IDS) errorRates().set(id, errorRate);
  }
  return errorRate;
}

/** Counts one new error, and says whether it is worth a stack. */
export function countError(errorRate: ErrorRate): boolean {
  const now = Date.now();
  const age = now - errorRate.windowStart;
  if (age >= WINDOW_MS || age < 0) {
    errorRate.storming = errorRate.made > CALM_LIMIT && age < 2 * WINDOW_MS;
    errorRate.windowStart = now;
    errorRate.made = 0;
  }
  if (++errorRate.made > CALM_LIMIT) errorRate.storming = true;
  return !errorRate.storming || isSampleDue(errorRate, now);
}

export function isCalm(errorRate: ErrorRate): boolean {
  const now = Date.now();
  return !errorRate.storming || now - errorRate.windowStart >= 2 * WINDOW_MS || isSampleDue(errorRate, now);
}

/** Asks for stacks from `time` on. An earlier request that still stands is kept, since groups may share an id. */
export function requestSample(errorRate: ErrorRate, time: number, now: number): void {
  if (time < errorRate.sampleAt || now - errorRate.sampleAt >= WINDOW_MS) errorRate.sampleAt = time;
}

function isSampleDue(errorRate: ErrorRate, now: number): boolean {
  return now >= errorRate.sampleAt && now - errorRate.sampleAt < WINDOW_MS;
}
