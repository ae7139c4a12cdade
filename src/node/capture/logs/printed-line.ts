import { get } from '../../../errors/read/access.ts';
import type { BreadcrumbContent } from '../../../record/scope/breadcrumb-buffer.ts';
import type { Severity } from '../../../wire/attributes.ts';

// A logger may redact what it prints, so a breadcrumb is made of the printed line and not of what the app passed.

/** A longer line is neither kept nor parsed. */
const MAX_LINE = 32_768;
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

export function contentOfFields(fields: Record<string, unknown>, messageKey: string): BreadcrumbContent {
  const { [messageKey]: message, ...data } = fields;
  for (const key of ROUTINE_KEYS) delete data[key];
  // pino-http and Fastify add the request to each line, with more headers than are safe to export.
  if (get(data.req, 'method')) delete data.req;
  for (const key of ['err', 'error'])
    if (get(data[key], 'stack')) data[key] = { ...Object(data[key]), stack: undefined };
  return typeof message === 'string' ? { message, data } : { message: '', data: { [messageKey]: message, ...data } };
}
