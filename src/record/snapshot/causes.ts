import { isObject } from '../../errors/read/access.ts';
import { Reading } from '../../errors/read/error-view.ts';
import { LIMITS } from './limits.ts';

/** A getter can make a new cause each time, and slowly, so following one uses up this many links. */
const GETTER_COST = 250;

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
  let root = readings.pop() as Reading;
  let omitted = 0;
  let links: number = LIMITS.links;
  while (root.cause !== undefined && !seen.has(root.cause) && !isListed?.(root.cause) && links > 0) {
    links -= holdsCause(root.value) ? 1 : GETTER_COST;
    omitted++;
    root = new Reading(root.cause);
    seen.add(root.value);
  }
  readings.push(root);
  return { readings, omitted };
}

function holdsCause(value: unknown): boolean {
  try {
    return Object.getOwnPropertyDescriptor(value, 'cause')?.value !== undefined;
  } catch {
    return false;
  }
}
