import type { LogEntry, Logform, Logger } from 'winston';
import { checkWinston, hasEnded, isWinstonWritten, type WinstonStream } from '../internals/logger-streams.ts';
import { type Destination, Dropped } from '../record/dispatch/destination.ts';
import { cameFromLogger } from '../record/scope/logger-origin.ts';
import { invalid } from '../runtime/show.ts';
import { waitUntil } from '../runtime/wait.ts';
import { levelFor, lineFields } from './logging/line.ts';
import { formatErrors } from './logging/winston-format.ts';

/**
 * A destination that writes one line for each occurrence to a winston logger, with the wire's attribute names.
 *
 * @example
 * addDestination(winstonDestination(logger));
 */
export function winstonDestination(logger: Logger): Destination {
  if (typeof logger?.log !== 'function' || !logger.levels || !Array.isArray(logger.transports)) {
    throw invalid('the argument of winstonDestination()', 'a logger from winston.createLogger()', logger);
  }
  const stream = logger as WinstonStream;
  checkWinston(stream);
  return {
    name: 'winston',
    send(snapshot) {
      // The logger has printed this error already.
      if (cameFromLogger(snapshot, logger)) return;
      // A write after the end would emit an error that nobody listens for, and so crash the process.
      if (hasEnded(stream) || logger.transports.length === 0) {
        throw new Dropped('closed', 'the winston logger has ended or has no transport. Await flush() before ending it');
      }
      const line = lineFields(snapshot);
      line.level = levelFor(snapshot.severity, logger.levels) ?? mostSevere(logger.levels);
      line.message = snapshot.message;
      logger.log(line as LogEntry);
    },
    flush(timeoutMs) {
      // Taken now, because a logger that is ending lets go of its transports before their files are written.
      const transports = logger.transports as WinstonStream[];
      return waitUntil(() => isWinstonWritten(stream, transports), timeoutMs);
    },
  };
}

/**
 * A winston format for errors that the app logs itself, directly or inside metadata. Each becomes redacted data with
 * its type, message, stack and causes. Nothing is recorded. Put it first in the logger's format.
 *
 * @example
 * winston.createLogger({ format: winston.format.combine(errorFormat(), winston.format.json()) });
 */
export function errorFormat(): Logform.Format {
  return { transform: (info) => formatErrors(info) as Logform.TransformableInfo };
}

function mostSevere(levels: Record<string, number>): string | undefined {
  return Object.entries(levels).sort(([, a], [, b]) => a - b)[0]?.[0];
}
