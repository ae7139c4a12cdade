import { invalid } from '../../runtime/show.ts';
import { addLayer } from '../create/wrap.ts';
import { claim } from '../query/find.ts';
import { type Match, matcherOf, type Target } from '../query/match.ts';
import { get, isError } from '../read/access.ts';
import { isThenable, rethrow, type Settled, settle } from './settle.ts';

export type Result<T, E = Error> =
  | { readonly ok: true; readonly value: T; readonly error?: undefined }
  | { readonly ok: false; readonly error: E; readonly value?: undefined };

/**
 * Runs a function, or awaits a promise, and returns its value or its error instead of throwing. With a target, only
 * errors that match it are returned, typed, and the rest are thrown.
 *
 * @example
 * const { ok, value, error } = await attempt(() => loadUser(id), UserNotFound);
 */
export function attempt<T extends PromiseLike<unknown>, E extends Target = Error>(
  promise: T,
  target?: E,
): Promise<Result<Awaited<T>, Match<E>>>;
export function attempt<T, E extends Target = Error>(fn: () => T, target?: E): Settled<T, Result<Awaited<T>, Match<E>>>;
export function attempt(work: unknown, target?: Target): unknown {
  if (typeof work !== 'function' && !isThenable(work))
    throw invalid('what to attempt', 'a function or a promise', work);
  const matches = target === undefined ? undefined : matcherOf(target);
  let callee: (error: never) => unknown = attempt;
  const failed = (error: unknown) => {
    if (!matches) return { ok: false, error: isError(error) ? error : addLayer(error, {}, callee) };
    const found = claim(error, matches);
    return found.length > 0 ? { ok: false, error: found[0] } : rethrow(error);
  };
  const result = settle(
    typeof work === 'function' ? () => work() : () => work,
    (value) => ({ ok: true, value }),
    failed,
  );
  // From here on, a failure arrives with `attempt` no longer on the stack.
  callee = failed;
  return result;
}

/** The value of a result. Throws its error if it has none. */
export function unwrap<T>(result: Result<T, unknown>): T {
  if (typeof get(result, 'ok') !== 'boolean') throw invalid('what to unwrap', 'an awaited result of attempt()', result);
  return result.ok ? result.value : rethrow(result.error);
}
