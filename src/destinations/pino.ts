import { get, isError } from '../errors/read/access.ts';
import { hasEnded, isPinoWritten, type PinoStream, pinoStreams } from '../internals/logger-streams.ts';
import { type Destination, Dropped } from '../record/dispatch/destination.ts';
import { cameFromLogger } from '../record/scope/logger-origin.ts';
import { invalid } from '../runtime/show.ts';
import { waitUntil } from '../runtime/wait.ts';
import { levelFor, lineFields } from './logging/line.ts';
import { loggedError } from './logging/logged-error.ts';
import { replaceErrors } from './logging/nested.ts';

/** What we use of a pino logger, whatever its custom levels. */
export interface PinoLogger {
  readonly levels: { readonly values: Record<string, number> };
}

type Write = (fields: object, message: string) => void;

/**
 * A destination that writes one line for each occurrence to a pino logger, with the wire's attribute names.
 *
 * @example
 * addDestination(pinoDestination(logger));
 */
export function pinoDestination(logger: PinoLogger): Destination {
  if (!logger?.levels?.values) throw invalid('the argument of pinoDestination()', 'a logger from pino()', logger);
  const outputs = pinoStreams(logger);
  return {
    name: 'pino',
    send(snapshot) {
      // The logger has printed this error already.
      if (cameFromLogger(snapshot, logger)) return;
      // A write after the end would emit an error that nobody listens for, and so crash the process.
      if (outputs().some(hasEnded)) {
        throw new Dropped('closed', "the pino logger's stream has ended. Await flush() before ending it");
      }
      const { values } = logger.levels;
      const level = levelFor(snapshot.severity, values) ?? mostSevere(values);
      (logger as unknown as Record<string, Write>)[level]?.(lineFields(snapshot), snapshot.message);
    },
    flush: async (timeoutMs) => (await Promise.all(outputs().map((each) => drain(each, timeoutMs)))).every(Boolean),
  };
}

/**
 * A pino serialiser. An error, and any error inside an object or array, becomes redacted data with its type, message,
 * stack and causes. Nothing is recorded.
 *
 * @example
 * pino({ serializers: { err: errorSerializer } });
 */
export function errorSerializer(value: unknown): unknown {
  // pino-http and Fastify run pino's own serialiser first, which keeps the error as `raw`.
  const raw = get(value, 'raw');
  return replaceErrors(isError(raw) && !isError(value) ? raw : value, loggedError);
}

function mostSevere(levels: Record<string, number>): string {
  return Object.entries(levels).sort(([, a], [, b]) => b - a)[0]?.[0] ?? 'error';
}

/**
 * One `flush` is not enough. An unbuffered file calls back while a write is still under way. A buffered file that is
 * writing just then stops when less than its `minLength` is left, so it has to be asked again.
 */
async function drain(output: PinoStream, timeoutMs: number): Promise<boolean> {
  let isFlushing = false;
  let hasFailed = false;
  const flush = (): void => {
    if (!output.flush || hasEnded(output)) return;
    isFlushing = true;
    output.flush((error) => {
      isFlushing = false;
      // sonic-boom ends with an fsync, which a pipe or a terminal refuses though it has taken every line.
      hasFailed ||= Boolean(error) && get(error, 'code') !== 'EINVAL';
    });
  };
  const isDone = (): boolean => {
    if (isFlushing) return false;
    if (hasFailed || isPinoWritten(output)) return true;
    flush();
    return false;
  };
  flush();
  return (await waitUntil(isDone, timeoutMs)) && !hasFailed;
}
