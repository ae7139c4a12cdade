import { isObject } from '../errors/access.ts';
import { Reading } from '../errors/reading.ts';
import { LIMITS } from './limits.ts';

/** A getter can make a new cause each time, and slowly. */
const SEARCH_MS = 100;

/** An error and its causes, outermost first. */
export interface Causes {
  readonly readings: readonly [Reading, ...Reading[]];
  /** How many were left out just before the last, which is the root cause. */
  readonly omitted: number;
}

/** Follows causes until they end, loop, or reach an error that `isListed`. */
export function readCauses(
  value: unknown,
  limit: number = LIMITS.causes,
  isListed?: (cause: unknown) => boolean,
): Causes {
  let last = new Reading(value);
  const readings: [Reading, ...Reading[]] = [last];
  while (last.cause !== undefined) {
    const { cause } = last;
    if (isObject(cause) && (isListed?.(cause) || readings.some((reading) => reading.value === cause))) break;
    if (readings.length >= limit) return skipToRoot(readings, isListed);
    last = new Reading(cause);
    readings.push(last);
  }
  return { readings, omitted: 0 };
}

function skipToRoot(readings: [Reading, ...Reading[]], isListed?: (cause: unknown) => boolean): Causes {
  const seen = new Set(readings.map((reading) => reading.value));
  const deadline = Date.now() + SEARCH_MS;
  let root = readings.pop() as Reading;
  let omitted = 0;
  while (root.cause !== undefined && !seen.has(root.cause) && !isListed?.(root.cause) && omitted < LIMITS.links) {
    if (++omitted % 1024 === 0 && Date.now() > deadline) break;
    root = new Reading(root.cause);
    seen.add(root.value);
  }
  readings.push(root);
  return { readings, omitted };
}
