import { get, isError } from '../errors/read/access.ts';
import type { Destination } from '../record/dispatch/destination.ts';
import { Dropped } from '../record/dispatch/dropped.ts';
import { invalid } from '../runtime/show.ts';
import { waitUntil } from '../runtime/wait.ts';
import { levelFor, lineFields } from './logging/line.ts';
import { loggedError } from './logging/logged-error.ts';
import { replaceErrors } from './logging/nested.ts';

/** What we use of a pino logger, whatever its custom levels. */
export interface PinoLogger {
  readonly levels: { readonly values: Record<string, number> };
}

/** What pino writes to: a file (sonic-boom), a worker (thread-stream), a Node stream, or a list of these. */
interface Output {
  streams?: { stream: Output }[];
  destroyed?: boolean;
  writableEnded?: boolean;
  writableLength?: number;
  _ending?: boolean;
  /** The bytes that sonic-boom has yet to write. */
  _len?: number;
  flush?(done: (error?: unknown) => void): void;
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
  const output = outputOf(logger);
  const outputs = () => output?.streams?.map(({ stream }) => stream) ?? (output ? [output] : []);
  return {
    name: 'pino',
    send(snapshot) {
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

/** pino keeps its stream under a symbol that differs between its copies, so that is found by name. */
function outputOf(logger: object): Output | undefined {
  for (let holder = logger; holder; holder = Object.getPrototypeOf(holder)) {
    const key = Object.getOwnPropertySymbols(holder).find(({ description }) => description === 'pino.stream');
    if (key) return Reflect.get(logger, key);
  }
  return undefined;
}

function hasEnded(output: Output): boolean {
  return Boolean(output.destroyed || output.writableEnded || output._ending);
}

function mostSevere(levels: Record<string, number>): string {
  return Object.entries(levels).sort(([, a], [, b]) => b - a)[0]?.[0] ?? 'error';
}

/** The callback of `flush` alone is not enough: an unbuffered file calls it while a write is still under way. */
function drain(output: Output, timeoutMs: number): Promise<boolean> {
  let flushed = hasEnded(output) || !output.flush;
  let failure: unknown;
  if (!flushed) {
    output.flush?.((error) => {
      flushed = true;
      failure = error;
    });
  }
  const done = () => flushed && (Boolean(failure) || !(output._len || output.writableLength));
  return waitUntil(done, timeoutMs).then((inTime) => inTime && !failure);
}
