import { get } from '../errors/read/access.ts';
import { flush } from '../record/dispatch/flush.ts';
import { recordFrom } from '../record/record.ts';
import { responseAttributes } from '../record/request/failure.ts';
import { readEnv } from '../runtime/env.ts';
import { warnOnce } from '../runtime/warn.ts';
import { isRequestCaptureOff } from './capture/failed-requests.ts';
import { ServedRequest } from './http/served-request.ts';
import type { StartOptions } from './options.ts';
import { start } from './start.ts';

/** What Next.js says of a failed request. */
export interface NextRequestInfo {
  /** The path and the query. */
  readonly path: string;
  readonly method: string;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

/** What Next.js says of the place where a request failed. */
export interface NextErrorContext {
  readonly routePath: string;
  /** `render`, `route`, `action` or `proxy`. */
  readonly routeType: string;
}

/** These platforms freeze the process once the response has been sent. */
const SERVERLESS_VARIABLES = ['VERCEL', 'AWS_LAMBDA_FUNCTION_NAME'];

/**
 * `start()` for the `instrumentation.ts` of a Next.js app. On the edge runtime it does nothing.
 *
 * @example
 * export { onRequestError, register } from 'faultline/next';
 */
export function register(options?: StartOptions): void {
  try {
    start(options);
  } catch (error) {
    // Next.js would refuse to serve.
    warnOnce('register', `could not start (${error}), so the app runs without it. Run "faultline doctor".`);
  }
}

/** Records an error of a page, a route handler, a server action or the proxy, with its route and its `digest`. */
export async function onRequestError(error: unknown, request: NextRequestInfo, where: NextErrorContext): Promise<void> {
  if (isRequestCaptureOff()) return;
  // A platform's own launcher may call Next.js without a server of Node's.
  const served = ServedRequest.active() ?? new ServedRequest({ ...request, url: request?.path });
  // The proxy runs before any route is matched.
  const route = served.route() ?? (where?.routeType === 'proxy' ? undefined : where?.routePath);
  served.findRoute ??= () => route;
  const digest = get(error, 'digest');
  const attributes = {
    ...responseAttributes({ method: served.method, route, status: undefined }),
    'next.route_type': where?.routeType,
    // In production, this is all that the user's browser is told about the error.
    ...(typeof digest === 'string' && { digest }),
  };
  served.run(() => recordFrom('nextjs', error, { attributes, handled: false }));
  if (SERVERLESS_VARIABLES.some((name) => readEnv(name))) await flush();
}
