import type { CallerContext } from './callbacks.ts';

/** One call of a database driver, as the app made it. Nothing here is redacted yet. */
export interface DatabaseCall {
  /** As OpenTelemetry's `db.system.name`. */
  readonly system: 'postgresql' | 'mysql' | 'redis';
  /** The SQL, or the name of a Redis command. */
  readonly statement: unknown;
  /** The first argument of a Redis command. */
  readonly key?: unknown;
  readonly database?: unknown;
  readonly host?: unknown;
  readonly port?: unknown;
}

/** Ends a call, with the error if it failed. It never throws, and only its first call counts. */
export type EndCall = (error?: unknown) => void;

export interface DatabaseObserver extends CallerContext {
  /** Never throws. */
  start(call: DatabaseCall): EndCall;
}

/** Runs the driver's own method, which may refuse its arguments at once. */
export function endOnThrow<T>(end: EndCall, call: () => T): T {
  // A `catch` with a rethrow would make Node print this line as the source of a crash.
  let returned = false;
  try {
    const result = call();
    returned = true;
    return result;
  } finally {
    if (!returned) end(new TypeError('the driver refused the call'));
  }
}

/** The app gets the derived promise, so that a rejection which it does not handle stays unhandled. */
export function endOnSettle(end: EndCall, promise: PromiseLike<unknown>): PromiseLike<unknown> {
  return promise.then(
    (value) => {
      end();
      return value;
    },
    (error) => {
      end(error);
      return Promise.reject(error);
    },
  );
}
