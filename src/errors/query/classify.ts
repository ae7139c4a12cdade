import { SEVERITY_NUMBER, type Severity } from '../../wire/attributes.ts';
import { get } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { foreignStatus, isErrorStatus } from '../read/foreign-status.ts';
import { chainOf, failureOf } from '../read/walk.ts';

/** What kind of failure a thrown value is, with every default filled in. */
export interface Classification {
  readonly id: string;
  readonly type: string;
  /** The error's own, else `error`. */
  readonly severity: Severity;
  /** False if the error itself says "do not report". */
  readonly report: boolean;
  /** The status to answer with. Default 500. */
  readonly httpStatus: number;
  /** The outermost error that says so decides. Default false. */
  readonly retryable: boolean;
  /** The error, a cause or a child has the type `not_found`, as `ENOENT` does. */
  readonly notFound: boolean;
  /** The same for the type `cancelled`, as of an `AbortError`. */
  readonly cancelled: boolean;
  /** The same for the type `timeout`, as of a `TimeoutError` or `ETIMEDOUT`. */
  readonly timedOut: boolean;
}

/**
 * Classifies any thrown value.
 *
 * @example
 * const { retryable, cancelled } = classify(err);
 */
export function classify(value: unknown): Classification {
  const { id, type, isOurs } = new ErrorView(value);
  const types = new Set<string>();
  let retryable: boolean | undefined;
  for (const error of failureOf(value)) {
    types.add(error.type);
    const stated = get(error.value, 'retryable');
    if (typeof stated === 'boolean') retryable ??= stated;
  }
  const severity = isOurs ? get(value, 'severity') : undefined;
  return {
    id,
    type,
    severity: isSeverity(severity) ? severity : 'error',
    report: !isOurs || get(value, 'report') !== false,
    httpStatus: httpStatusOf(value),
    retryable: retryable ?? false,
    notFound: types.has('not_found'),
    cancelled: types.has('cancelled'),
    timedOut: types.has('timeout'),
  };
}

/**
 * The status to answer with, from 400 to 599. An error that states none defers to a cause of ours, unless it has a
 * definition: "payment failed" does not become a 404 because something was not found on the way.
 */
export function httpStatusOf(value: unknown): number {
  for (const error of chainOf(value)) {
    const status = error.isOurs ? get(error.value, 'httpStatus') : error.value === value && foreignStatus(value);
    if (isErrorStatus(status)) return status;
    if (error.lineage.length > 0) break;
  }
  return 500;
}

export function isSeverity(value: unknown): value is Severity {
  return typeof value === 'string' && Object.hasOwn(SEVERITY_NUMBER, value);
}
