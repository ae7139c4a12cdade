import { get } from './access.ts';
import { httpStatusOf } from './classify.ts';
import { evaluate } from './lazy.ts';
import { Reading } from './reading.ts';
import { failureOf } from './tree.ts';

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
}

export interface ProblemOptions {
  /** What `recordError` returned, for the user to quote. */
  eventId?: string | undefined;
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
export function problemOf(value: unknown, { eventId }: ProblemOptions = {}): Problem {
  const status = httpStatusOf(value);
  const message = publicMessageOf(value);
  return {
    type: 'about:blank',
    title: process.getBuiltinModule('node:http').STATUS_CODES[status] ?? 'Error',
    status,
    ...(typeof message === 'string' ? { detail: message } : message !== undefined && { data: message }),
    id: new Reading(value).id,
    ...(eventId && { eventId }),
  };
}
