import { readCauses } from '../errors/read/walk.ts';
import { lastRecorded, Reporter, subjectOf } from './dedupe.ts';
import { recordSafely } from './occurrence.ts';
import type { RecordOptions, ReportOptions } from './options.ts';
import { LIMITS } from './snapshot/limits.ts';

/**
 * Exports an error to the span, the logs and every destination, under one event id, which it returns. It takes any
 * value, never throws, and never changes the value.
 *
 * @example
 * const eventId = recordError(err, { attributes: { orderId } });
 */
export function recordError(value: unknown, options?: RecordOptions): string {
  return recordSafely(value, options, APP);
}

const APP = { mechanism: 'generic', reporter: Reporter.call, caller: recordError };

/** `recordError` for our own process hooks and framework adapters. `mechanism` names which. */
export function recordFrom(mechanism: string, value: unknown, options?: ReportOptions): string {
  return recordSafely(value, options, { mechanism, reporter: Reporter.hook, caller: recordFrom });
}

/** `recordError` for an error that nothing has caught, while it is not yet known whether the process dies of it. */
export function recordUncaught(mechanism: string, value: unknown): string {
  return recordSafely(value, { handled: false }, { mechanism, reporter: Reporter.uncaught, caller: recordUncaught });
}

/** `recordError` for an error that the app gave to a logger. `logger` is `console`, `winston` or `pino`. */
export function recordLogged(logger: string, value: unknown, options?: ReportOptions): string {
  return recordSafely(value, options, { mechanism: logger, reporter: Reporter.log, caller: recordLogged });
}

/** The event id under which this error, or the one that it wraps, was last recorded. */
export function eventIdOf(value: unknown): string | undefined {
  return lastRecorded(subjectOf(readCauses(value, LIMITS.causes)))?.eventId;
}
