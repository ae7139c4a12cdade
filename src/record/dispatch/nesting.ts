import { AsyncValue } from '../../runtime/async-value.ts';
import { shared } from '../../runtime/shared.ts';
import { type Destination, isBuiltIn } from './destination.ts';

/** A destination, hook or getter may itself call `recordError`. This tracks such calls, to prevent loops. */
export interface Nesting {
  /** How many calls of `recordError` this code is inside. */
  readonly depth: number;
  /** The destination that is running. It is not told about its own errors. */
  readonly origin?: Destination;
}

const TOP: Nesting = { depth: 0 };

const state = shared('nesting', () => ({
  running: undefined as Nesting | undefined,
  later: new AsyncValue<Nesting>(),
}));

export function currentNesting(): Nesting {
  const { running, later } = state();
  return running ?? later.current() ?? TOP;
}

/** Runs code that may call `recordError`: getters and hooks, or the destination `origin`. */
export function nested<T>(outer: Nesting, origin: Destination | undefined, fn: () => T): T {
  const current = state();
  const before = current.running;
  const nesting = { depth: outer.depth + 1, origin: origin ?? outer.origin };
  current.running = nesting;
  try {
    // The app's code gets an async scope as well, which catches a call after an `await`.
    return origin && !isBuiltIn(origin) ? current.later.run(nesting, fn) : fn();
  } finally {
    current.running = before;
  }
}
