import { entriesOf, get, isError, isObject } from '../../../errors/read/access.ts';
import type { BreadcrumbContent } from '../../../record/scope/breadcrumb-buffer.ts';
import type { Severity } from '../../../wire/attributes.ts';

// A logger may redact what it prints, so a breadcrumb is made of the printed line and not of what the app passed.

/** A longer line is neither kept nor parsed. */
const MAX_LINE = 32_768;
const MAX_VALUES = 1024;
const MAX_CAUSES = 8;
/** These say nothing that the breadcrumb or the error's resource does not say. */
const ROUTINE_KEYS = ['level', 'time', 'timestamp', 'pid', 'hostname', 'stack', 'trace_id', 'span_id', 'trace_flags'];

/** The level names of pino, and of winston's npm, syslog and cli sets. */
const LEVELS = new Map<unknown, Severity>([
  ['silly', 'debug'],
  ['trace', 'debug'],
  ['debug', 'debug'],
  ['verbose', 'debug'],
  ['warn', 'warn'],
  ['warning', 'warn'],
  ['error', 'error'],
  ['crit', 'fatal'],
  ['alert', 'fatal'],
  ['emerg', 'fatal'],
  ['fatal', 'fatal'],
]);

/** @param isSevere Whether the logger ranks the level with `error` or above, which decides for a name of the app's own. */
export function severityOfLevel(name: unknown, isSevere: boolean): Severity {
  return LEVELS.get(name) ?? (isSevere ? 'error' : 'info');
}

/** A formatter for a line that is too long to keep, or `undefined` if it is not. */
export function formatOversized({ length }: string): (() => BreadcrumbContent) | undefined {
  return length > MAX_LINE ? () => ({ message: `[a line of ${length} characters]` }) : undefined;
}

export function parseJsonLine(line: string): Record<string, unknown> | undefined {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}

export function contentOfFields(fields: Record<string, unknown>, messageKey: string): BreadcrumbContent {
  const { [messageKey]: message, ...data } = fields;
  for (const key of ROUTINE_KEYS) delete data[key];
  for (const key of ['err', 'error'])
    if (get(data[key], 'stack')) data[key] = { ...Object(data[key]), stack: undefined };
  return typeof message === 'string' ? { message, data } : { message: '', data: { [messageKey]: message, ...data } };
}

/**
 * The texts and numbers in an error's fields that are missing from a JSON line, because the logger has hidden them.
 *
 * @param redacts Whether the logger is known to redact. It prints no fields of a cause, so then those are hidden too.
 */
export function valuesMissingFrom(line: string, error: Error, redacts: boolean): unknown[] {
  const roots = [error];
  for (let cause = get(error, 'cause'); redacts && isError(cause) && roots.length < MAX_CAUSES; ) {
    roots.push(cause);
    cause = get(cause, 'cause');
  }
  const printed = new Set(leavesOf([parseJsonLine(line)], 8 * MAX_VALUES));
  const missing = leavesOf(roots, MAX_VALUES).filter((value) => !printed.has(value));
  // The code of a cause tells failures apart, and its message usually says it anyway.
  const codes = new Set(roots.slice(1).map((cause) => get(cause, 'code')));
  return missing.filter((value) => !codes.has(value));
}

/** Breadth first, as the attributes of an error are, so that the limit cuts what those leave out as well. */
function leavesOf(roots: readonly unknown[], limit: number): unknown[] {
  const values = new Set(roots);
  for (const value of values) {
    if (!isObject(value) || values.size >= limit) continue;
    for (const [, field] of entriesOf(value, limit - values.size)) values.add(field);
  }
  return [...values].filter((value) => typeof value === 'number' || (typeof value === 'string' && value !== ''));
}
