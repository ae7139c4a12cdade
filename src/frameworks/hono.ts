import type { Context, Next } from 'hono';
import type { HTTPException } from 'hono/http-exception';
import { get } from '../errors/read/access.ts';
import { honoRouteOf } from '../internals/frameworks/hono-route.ts';
import { invalid } from '../runtime/show.ts';
import { handleFailure, STALE_HEADERS } from './failure.ts';

/** What we use of a Hono app, whatever its bindings and routes. */
export interface HonoApp {
  use(middleware: never): unknown;
  onError(handler: never): unknown;
}

/**
 * Records each error of a Hono app, with its route, and answers with a problem body that holds the event id.
 * Call it once, before the routes are added.
 *
 * @example
 * const app = new Hono();
 * handleErrors(app);
 */
export function handleErrors(app: HonoApp): void {
  if (typeof app?.onError !== 'function')
    throw invalid('the argument of handleErrors()', 'an app from new Hono()', app);
  app.onError(respond as never);
  app.use(catchOtherValues as never);
}

/** Hono gives its error handler only instances of `Error`, and lets anything else escape. */
async function catchOtherValues(context: Context, next: Next): Promise<void> {
  try {
    await next();
  } catch (thrown) {
    context.res = respond(thrown, context);
  }
}

function respond(error: unknown, context: Context): Response {
  const exception = typeof get(error, 'getResponse') === 'function' ? (error as HTTPException) : undefined;
  // A thrown redirect is not a failure.
  if (exception && exception.status < 400) return responseOf(exception, context);

  const { status, headers, body } = handleFailure({
    framework: 'hono',
    error,
    method: context.req.method,
    route: honoRouteOf(context.req.matchedRoutes.slice(context.req.routeIndex)),
  });
  // The app or a middleware has made its own response, such as the challenge of basic authentication.
  if (exception?.res) return responseOf(exception, context);
  for (const name of STALE_HEADERS) context.header(name, undefined);
  for (const [name, value] of Object.entries(headers)) context.header(name, value);
  return context.body(body, status as 500);
}

function responseOf(exception: HTTPException, context: Context): Response {
  const response = exception.getResponse();
  return context.newResponse(response.body, response);
}
