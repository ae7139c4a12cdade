import { STATUS_CODES } from 'node:http';
import { type Problem, problemOf } from '../errors/query/problem.ts';
import { entriesOf, get } from '../errors/read/access.ts';
import { isErrorStatus } from '../errors/read/foreign-status.ts';
import { NO_EVENT } from '../record/event-id.ts';
import { recordFrom } from '../record/record.ts';
import { responseAttributes } from '../record/request/failure.ts';
import { noteAnswered } from '../record/request/noted-errors.ts';
import { show } from '../runtime/show.ts';
import { warnOnce } from '../runtime/warn.ts';

/** A request that has failed, in terms that fit any framework. */
export interface FailedRequest {
  readonly framework: string;
  readonly error: unknown;
  readonly method: string;
  /** The pattern, such as `/users/:id`. Never the URL, which may hold secrets. */
  readonly route: string | undefined;
  /** What the app had set on the response. It counts only if the error itself asks for nothing but 500. */
  readonly status?: number;
  /** More members for the problem body. */
  readonly details?: object;
}

export interface ProblemResponse {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string;
}

/** Headers that describe the body which the app had meant to send. */
export const STALE_HEADERS: readonly string[] = [
  'content-disposition',
  'content-encoding',
  'content-language',
  'content-length',
  'content-range',
  'etag',
  'expires',
  'last-modified',
];

/** The only headers that are taken from an error, since those of an HTTP client's error are another server's. */
const ERROR_HEADERS = new Set(['allow', 'content-range', 'proxy-authenticate', 'retry-after', 'www-authenticate']);

/** Records the failure and returns the answer to it. A 4xx is expected: it is a warning and leaves the span as it is. */
export function handleFailure(request: FailedRequest): ProblemResponse {
  const { framework, error, method, route, status: preset, details } = request;
  const problem = { ...problemOf(error), ...details };
  const stated = problem.status !== 500;
  if (!stated && isErrorStatus(preset)) {
    problem.status = preset;
    problem.title = STATUS_CODES[preset] ?? 'Error';
  }
  const { status } = problem;
  const expected = status < 500;
  const eventId = recordFrom(framework, error, {
    attributes: responseAttributes({ method, route, status }),
    recovered: expected,
    handled: expected,
  });
  noteAnswered(error, status);
  if (eventId !== NO_EVENT) problem.eventId = eventId;
  return {
    status,
    headers: {
      ...(stated && headersOf(error)),
      'content-type': 'application/problem+json; charset=utf-8',
      // An event id belongs to one occurrence, so no cache may hand it to somebody else.
      'cache-control': 'no-store',
    },
    body: jsonOf(problem),
  };
}

function headersOf(error: unknown): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [name, value] of entriesOf(get(error, 'headers'), 50)) {
    const text = show(Array.isArray(value) ? value.map(show).join(', ') : value);
    if (ERROR_HEADERS.has(name.toLowerCase()) && /^[ -~]+$/.test(text)) headers[name.toLowerCase()] = text;
  }
  return headers;
}

function jsonOf(problem: Problem): string {
  try {
    return JSON.stringify(problem);
  } catch {
    const { type, title, status, id, eventId } = problem;
    warnOnce('problem', `the public message of "${id}" cannot be written as JSON, so it is left out. Use plain data.`);
    return JSON.stringify({ type, title, status, id, eventId });
  }
}
