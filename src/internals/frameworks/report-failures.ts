/** Calls `fn`, and reports what it throws or rejects with. The failure goes on to the caller unchanged. */
export function callAndReport(fn: () => unknown, report: (error: unknown) => void): unknown {
  const rethrow = (error: unknown): never => {
    report(error);
    throw error;
  };
  try {
    const result = fn();
    // The caller gets the new promise, so a rejection that the caller ignores is still an unhandled rejection.
    return result instanceof Promise ? result.then(undefined, rethrow) : result;
  } catch (error) {
    return rethrow(error);
  }
}
