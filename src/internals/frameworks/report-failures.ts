/**
 * Wraps a function, and reports what it throws or rejects with. The failure goes on to the caller unchanged. A proxy
 * keeps the function's name and fields, and adds a single frame to a stack trace.
 */
export function reportingFailures<Args extends unknown[], Fn extends (...args: Args) => unknown>(
  fn: Fn & ((...args: Args) => unknown),
  report: (error: unknown, args: Args) => void,
): Fn {
  return new Proxy<Fn>(fn, {
    apply(target, self, args: Args) {
      const rethrow = (error: unknown): never => {
        report(error, args);
        throw error;
      };
      try {
        const result = Reflect.apply(target, self, args);
        // The caller gets the new promise, so a rejection that the caller ignores is still an unhandled rejection.
        return result instanceof Promise ? result.then(undefined, rethrow) : result;
      } catch (error) {
        return rethrow(error);
      }
    },
  });
}
