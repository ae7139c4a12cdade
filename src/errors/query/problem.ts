import type { FieldError } from '../create/validation.ts';
import { entriesOf, get } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { evaluate } from '../read/lazy.ts';
import { failureOf } from '../read/walk.ts';
import { httpStatusOf } from './classify.ts';

const MAX_FIELD_ERRORS = 1000;

/** An RFC 9457 body, to be sent as `application/problem+json`. */
export interface Problem {
  type: string;
  /** The status's standard phrase. */
  title: string;
  status: number;
  /** The public message, if that is text. */
  detail?: string;
  /** The public message, if that is data. */
  data?: unknown;
  id: string;
  eventId?: string;
  /** The field errors of a `ValidationError`. */
  errors?: FieldError[];
}

export interface ProblemOptions {
  /** What `recordError` returned, for the user to quote. */
  eventId?: string | undefined;
  /** Words a `ValidationError` for the user. Returning `undefined` keeps the text that was there. */
  translate?: {
    summary?: (fieldErrors: readonly FieldError[]) => string | undefined;
    field?: (fieldError: FieldError) => string | undefined;
  };
}

/**
 * The outermost public message in an error, its causes and its children. A text fallback asks for text, so data is
 * passed over; any other fallback asks for data and gives the result its type.
 *
 * @example
 * publicMessageOf(err, 'Something went wrong.');
 */
export function publicMessageOf(value: unknown, fallback: string): string;
export function publicMessageOf<T = unknown>(value: unknown, fallback?: undefined): T | undefined;
export function publicMessageOf<T>(value: unknown, fallback: T): T;
export function publicMessageOf(value: unknown, fallback?: unknown): unknown {
  for (const error of failureOf(value)) {
    const message = error.isOurs ? evaluate(get(error.value, 'publicMessage')) : undefined;
    if (message === undefined || message === null) continue;
    if (fallback === undefined || fallback === null || typeof message === typeof fallback) return message;
  }
  return fallback;
}

/**
 * The body for answering a request with this error. It never holds a stack, an attribute or the technical message.
 *
 * @example
 * const problem = problemOf(err, { eventId: recordError(err) });
 * res.status(problem.status).type('application/problem+json').json(problem);
 */
export function problemOf(value: unknown, { eventId, translate }: ProblemOptions = {}): Problem {
  const status = httpStatusOf(value);
  // A 5xx is our failure, so field errors below it are about our own data and not the user's.
  const errors = status < 500 ? fieldErrorsOf(value, translate?.field) : [];
  const message = (errors.length > 0 ? translate?.summary?.(errors) : undefined) ?? publicMessageOf(value);
  return {
    type: 'about:blank',
    title: process.getBuiltinModule('node:http').STATUS_CODES[status] ?? 'Error',
    status,
    ...(typeof message === 'string' ? { detail: message } : message !== undefined && { data: message }),
    id: new ErrorView(value).id,
    // All zeros means that nothing was exported, so there is nothing to look up.
    ...(eventId && /[^0]/.test(eventId) && { eventId }),
    ...(errors.length > 0 && { errors }),
  };
}

function fieldErrorsOf(value: unknown, translate?: (fieldError: FieldError) => string | undefined): FieldError[] {
  const lists = Array.from(failureOf(value), (error) => error.isOurs && get(error.value, 'fieldErrors'));
  return lists
    .flatMap((list) => entriesOf(list, MAX_FIELD_ERRORS))
    .map(([, item]) => {
      const fieldError = item as FieldError;
      const message = translate?.(fieldError);
      return message === undefined ? fieldError : { ...fieldError, message };
    });
}
