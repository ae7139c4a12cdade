import { get } from '../read/access.ts';

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof get(value, 'then') === 'function';
}

/** `then` for a function that may be synchronous: it stays synchronous unless `fn` returns a promise. */
export function settle(
  fn: () => unknown,
  onValue: (value: unknown) => unknown,
  onError: (error: unknown) => unknown,
): unknown {
  let value: unknown;
  try {
    value = fn();
  } catch (error) {
    return onError(error);
  }
  return isThenable(value) ? Promise.resolve(value).then(onValue, onError) : onValue(value);
}

export function rethrow(error: unknown): never {
  throw error;
}

/** What a function that returns `T` gives once `R` is made of its outcome: `R`, or a promise of it. */
export type Settled<T, R> = [T] extends [never]
  ? R
  : 0 extends 1 & T
    ? R
    : T extends PromiseLike<unknown>
      ? Promise<Awaited<R>>
      : R;
