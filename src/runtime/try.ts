/** For work whose failure needs no report: returns its result, or undefined if it throws. */
export function tryTo<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
