import { isArray } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { type Callee, captureStack } from '../stacks/capture.ts';
import { errorRateOf } from '../stacks/error-rate.ts';
import { headerText } from '../stacks/frame-text.ts';
import { stackDepth, swapStackLimit, wantsStack } from '../stacks/switch.ts';

const MAX_QUOTED = 5;

type Items<T> = T extends readonly (infer Item)[] ? Item : T;

/**
 * Joins errors, or lists of them, into an `AggregateError`. `null` and `undefined` are dropped; then no error gives
 * `undefined`, and one gives itself.
 *
 * @example
 * const failure = joinErrors(results.map((result) => result.reason));
 */
export function joinErrors<T extends unknown[]>(
  ...errors: T
): NonNullable<Items<T[number]>> | AggregateError | undefined;
export function joinErrors(...given: unknown[]): unknown {
  const errors = given
    .flatMap((item) => (isArray(item) ? item : [item]))
    .filter((item) => item !== null && item !== undefined);
  if (errors.length <= 1) return errors[0];
  const quoted = errors.slice(0, MAX_QUOTED).map((error) => {
    const { message, name } = new ErrorView(error);
    return message || name;
  });
  if (errors.length > MAX_QUOTED) quoted.push(`and ${errors.length - MAX_QUOTED} more`);
  const message = quoted.join('; ');
  return madeAt(joinErrors, () => new AggregateError(errors, message));
}

/** What `using` throws when a clean-up fails after the body has: one error that holds both. */
export function suppress(error: unknown, suppressed: unknown, callee: Callee): Error {
  const message = 'a second error was thrown while the first was being handled';
  return madeAt(callee, () => {
    if (typeof SuppressedError === 'function') return new SuppressedError(error, suppressed, message);
    const fallback = Object.defineProperty(new Error(message), 'name', { value: 'SuppressedError', writable: true });
    return Object.assign(fallback, { error, suppressed });
  });
}

/** Makes a native error that obeys the stack switch, and whose top frame is the call of `callee`. */
function madeAt(callee: Callee, make: () => Error): Error {
  const limit = swapStackLimit(undefined);
  let error: Error;
  try {
    error = make();
  } finally {
    swapStackLimit(limit);
  }
  if (wantsStack(errorRateOf(error.name))) captureStack(error, callee, stackDepth());
  else error.stack = headerText(error.name, error.message);
  return error;
}
