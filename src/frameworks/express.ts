import type { IncomingMessage, ServerResponse } from 'node:http';
import { routeOf, routerOf } from '../internals/frameworks/express-route.ts';
import { invalid } from '../runtime/show.ts';
import { handleFailure, STALE_HEADERS } from './failure.ts';

/** What we use of an app of Express 4 or 5, so that @types/express is not needed. */
export interface ExpressApp {
  use(handler: never): unknown;
  path(): string;
}

type Request = IncomingMessage & { method: string; path: string; route?: { path: unknown } };

/**
 * Records each error that reaches the end of an Express app, with its route, and answers with a problem body that
 * holds the event id. Call it once, before or after the routes are added.
 *
 * @example
 * const app = express();
 * handleErrors(app);
 */
export function handleErrors(app: ExpressApp): void {
  if (typeof app?.use !== 'function' || typeof app.path !== 'function') {
    throw invalid('the argument of handleErrors()', 'an app from express()', app);
  }
  const use = (handler: unknown) => app.use(handler as never);
  // Express knows an error handler by its four parameters.
  const onError = (error: unknown, request: Request, response: ServerResponse, _next: unknown) =>
    respond(app, error, request, response);

  // An error handler sees only what was added before it. So it is added again at the first request that passes it.
  let isLast = false;
  use(onError);
  use((_request: unknown, _response: unknown, next: () => void) => {
    if (!isLast) use(onError);
    isLast = true;
    next();
  });
}

function respond(app: ExpressApp, error: unknown, request: Request, response: ServerResponse): void {
  const { status, headers, body } = handleFailure({
    framework: 'express',
    error,
    method: request.method,
    route: request.route && routeOf(request.route, [{ router: routerOf(app), url: request.path }], app.path()),
    status: response.statusCode,
  });
  if (response.headersSent) {
    // Only a broken connection can tell the client that the body is incomplete.
    if (!response.writableEnded) response.destroy();
    return;
  }
  for (const name of STALE_HEADERS) response.removeHeader(name);
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  response.setHeader('content-length', Buffer.byteLength(body));
  response.end(body);
}
