import { checkOptions, invalid } from '../../runtime/show.ts';
import { suppress } from '../create/join.ts';
import { rethrow, type Settled, settle } from './settle.ts';

/**
 * `try`, `catch` and `finally` as an expression, for a synchronous or an asynchronous function. Unlike the statement's,
 * a `finally` that fails does not hide the first error: both are thrown in one `SuppressedError`.
 *
 * @example
 * const user = handle(() => findUser(id), onError.recover(UserNotFound, () => guest), { finally: unlock });
 */
export function handle<T, R, F = void>(
  fn: () => T,
  handler: (error: unknown) => R,
  options?: { finally?: () => F },
): Settled<F, Settled<T, Awaited<T> | R>>;
export function handle(
  fn: () => unknown,
  handler: (error: unknown) => unknown,
  options: { finally?: () => unknown } = {},
): unknown {
  if (typeof fn !== 'function') throw invalid('what to handle', 'a function', fn);
  if (typeof handler !== 'function')
    throw invalid('a handler', 'a function, such as onError.ignore(NotFound)', handler);
  checkOptions('handle', options, ['finally']);
  const { finally: finish = () => undefined } = options;
  return settle(
    () => settle(fn, (value) => value, handler),
    (value) => settle(finish, () => value, rethrow),
    (error) => {
      const failed = (failure: unknown): never => rethrow(suppress(failure, error, failed));
      return settle(finish, () => rethrow(error), failed);
    },
  );
}
