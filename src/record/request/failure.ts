import { Fault } from '../../errors/create/fault.ts';
import { messagePatternOf } from '../../wire/message-pattern.ts';
import { recordFrom } from '../record.ts';
import type { IncomingRequest } from '../scope/scope.ts';

const SERVER_ERROR = 'http.server_error';
const MAX_SEGMENTS = 8;
const MAX_PATH = 1024;
const API_VERSION = /^v\d{1,2}$/;
const PLAIN_SEGMENT = /^[\w.-]*$/;

/** How a request ended. */
export interface FailedResponse {
  readonly method: string;
  /** The pattern, such as `/users/:id`. Never the URL, which may hold secrets. */
  readonly route: string | undefined;
  /** Undefined if the app has not answered. */
  readonly status: number | undefined;
}

/** The attributes that an error gets from the request that it ended. */
export function responseAttributes({ method, route, status }: FailedResponse): Record<string, string | number> {
  return {
    'http.request.method': method,
    ...(route && { 'http.route': route }),
    ...(status && { 'http.response.status_code': status }),
  };
}

/** Records a response of 500 whose error we could not see. It is grouped by method and route. */
export function recordServerError(request: IncomingRequest): void {
  const { method } = request;
  const route = request.route();
  const name = `${method} ${route ?? pathPatternOf(request.url)}`;
  // A stack would only show the code that noticed the end of the response.
  const error = new Fault(`${name} answered 500`, { id: SERVER_ERROR, stacks: 'never' });
  recordFrom('http', error, {
    attributes: responseAttributes({ method, route, status: 500 }),
    fingerprint: `${SERVER_ERROR} ${name}`,
    handled: false,
  });
}

/** A stand-in for the route: the path, with `*` for each segment that looks like a value. */
export function pathPatternOf(url: string): string {
  const [path = ''] = url.slice(0, MAX_PATH).split(/[?#]/, 1);
  // A request to a proxy has a whole URL as its target.
  const segments = path.replace(/^[a-z]+:\/\/[^/]*/i, '').split('/');
  const pattern = segments.slice(0, MAX_SEGMENTS + 1).map((segment) => (isFixedWord(segment) ? segment : '*'));
  if (segments.length > pattern.length) pattern.push('**');
  return pattern.join('/') || '/';
}

function isFixedWord(segment: string): boolean {
  return API_VERSION.test(segment) || (PLAIN_SEGMENT.test(segment) && messagePatternOf(segment) === segment);
}
