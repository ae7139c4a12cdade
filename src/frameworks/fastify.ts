import type { FastifyReply, FastifyRequest } from 'fastify';
import { get } from '../errors/read/access.ts';
import { invalid } from '../runtime/show.ts';
import { handleFailure, STALE_HEADERS } from './failure.ts';

/** What we use of a Fastify instance, whatever its server, logger and type provider. */
export interface FastifyApp {
  setErrorHandler(handler: never): unknown;
}

const MAX_FIELD_ERRORS = 100;

/**
 * Records each error of a Fastify app, with its route, and answers with a problem body that holds the event id.
 * Call it once, before the routes and plugins are added.
 *
 * @example
 * const app = Fastify();
 * handleErrors(app);
 */
export function handleErrors(app: FastifyApp): void {
  if (typeof app?.setErrorHandler !== 'function')
    throw invalid('the argument of handleErrors()', 'an app from Fastify()', app);
  app.setErrorHandler(respond as never);
}

function respond(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { status, headers, body } = handleFailure({
    framework: 'fastify',
    error,
    method: request.method,
    route: request.routeOptions.url,
    status: reply.statusCode,
    details: schemaFaults(error),
  });
  if (reply.raw.headersSent) {
    // Only a broken connection can tell the client that the body is incomplete.
    if (!reply.raw.writableEnded) reply.raw.destroy();
    return;
  }
  for (const name of STALE_HEADERS) reply.removeHeader(name);
  // Bytes, so that no serialiser of the app's encodes the JSON again.
  reply.code(status).headers(headers).send(Buffer.from(body));
}

/** Fastify tells a client which fields broke the route's schema, and this keeps that. */
function schemaFaults(error: unknown): object | undefined {
  const faults = get(error, 'validation');
  if (!Array.isArray(faults) || typeof get(error, 'validationContext') !== 'string') return undefined;
  const errors = faults.slice(0, MAX_FIELD_ERRORS).map((fault) => {
    const path = String(get(fault, 'instancePath') ?? '').split('/');
    const field = [...path, get(get(fault, 'params'), 'missingProperty')].filter(Boolean).join('.');
    return { field, code: get(fault, 'keyword'), message: get(fault, 'message') };
  });
  return { errors };
}
