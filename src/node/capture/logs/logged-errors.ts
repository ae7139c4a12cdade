import { get, isArray, isError, isObject, keysOf } from '../../../errors/read/access.ts';
import { recordLogged } from '../../../record/record.ts';
import { activeScope } from '../../../record/scope/scope.ts';
import type { Severity } from '../../../wire/attributes.ts';

const MAX_ERRORS = 8;
const MAX_FIELDS = 64;
/** pino-http makes up this error for each response of 500 or more. Nothing threw it. */
const STATUS_ONLY = /^failed with status code \d+$/;

export function isErrorLevel(level: Severity): boolean {
  return level === 'error' || level === 'fatal';
}

/** Whether a line is one of our own warnings. An app may send the console to its logger, so every logger asks. */
export function isOwnWarning(message: unknown): boolean {
  return typeof message === 'string' && message.startsWith('faultline: ');
}

/** The errors among the values of one line. If there are none, the errors in their fields, as in `{ err }`. */
export function findErrors(values: readonly unknown[]): Error[] {
  const direct = values.filter(isError);
  const found = direct.length > 0 ? direct : values.flatMap(fieldValues).filter(isError);
  return [...new Set(found)].slice(0, MAX_ERRORS);
}

/** A getter is not run, because the logger may not run it either. */
function fieldValues(value: unknown): unknown[] {
  if (!isObject(value)) return [];
  try {
    return keysOf(value, isArray(value) ? MAX_ERRORS : MAX_FIELDS).map(
      (key) => Object.getOwnPropertyDescriptor(value, key)?.value,
    );
  } catch {
    return [];
  }
}

export function recordLoggedError(logger: 'console' | 'winston' | 'pino', error: Error, level: Severity): void {
  // A framework's default handler logs an error before the status of the response says whether the request failed.
  if (activeScope()?.request?.holdsError?.(error, logger)) return;
  const message = get(error, 'message');
  if (logger === 'pino' && typeof message === 'string' && STATUS_ONLY.test(message)) return;
  recordLogged(logger, error, level === 'fatal' ? { severity: 'fatal' } : undefined);
}
