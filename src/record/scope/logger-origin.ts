import { shared } from '../../runtime/shared.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';

const state = shared('logger-origin', () => ({
  current: undefined as object | undefined,
  earlier: new WeakSet<object>(),
}));

/** Runs `record`, which records an error that the app has given to this winston or pino logger. */
export function fromLogger(logger: object, record: () => void): void {
  const origin = state();
  const before = origin.current;
  origin.current = rootOf(logger);
  origin.earlier.add(origin.current);
  try {
    record();
  } finally {
    origin.current = before;
  }
}

/** Whether the error came from this logger, or from its parent or child, and so is in its output already. */
export function cameFromLogger({ mechanism }: Snapshot, logger: object): boolean {
  if (mechanism !== 'winston' && mechanism !== 'pino') return false;
  const { current, earlier } = state();
  // A count of suppressed errors is sent later, when no call of a logger is under way.
  return current ? current === rootOf(logger) : earlier.has(rootOf(logger));
}

/** In both libraries the prototype of a child is its parent, and the prototype of the root belongs to a class. */
function rootOf(logger: object): object {
  const parent: object | null = Object.getPrototypeOf(logger);
  return parent === null || Object.hasOwn(parent, 'constructor') ? logger : rootOf(parent);
}
