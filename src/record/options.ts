import type { Span } from '@opentelemetry/api';
import type { Attributes } from '../errors/create/fault.ts';
import { isSeverity } from '../errors/query/classify.ts';
import { get } from '../errors/read/access.ts';
import type { ErrorView } from '../errors/read/error-view.ts';
import { invalid } from '../runtime/show.ts';
import { warnOnce } from '../runtime/warn.ts';
import { SEVERITY_NUMBER, type Severity } from '../wire/attributes.ts';

export interface RecordOptions {
  /** Added to the error's attributes, and winning over them. */
  attributes?: Attributes;
  /** Default: `warn` if recovered, else the error's own, else `error`. */
  severity?: Severity;
  /** Default: the active span. */
  span?: Span;
  /** The operation went on: the severity is `warn`, and the span is not marked as failed. */
  recovered?: boolean;
  /** Puts this occurrence in the group of this name. */
  fingerprint?: string;
}

/** For our own process hooks and framework adapters. */
export interface ReportOptions extends Omit<RecordOptions, 'span'> {
  /** `null` ties the occurrence to no trace, whatever is active. */
  span?: Span | null;
  /** False when nothing in the app caught the error. Together with severity `fatal`: the process dies of it. */
  handled?: boolean;
}

const NONE: ReportOptions = {};

/** A safe copy of what the caller passed. A wrong option is reported and ignored: it must not cost the error. */
export function readOptions(options: unknown): ReportOptions {
  if (options === undefined) return NONE;
  const span = get(options, 'span');
  const isSpan = span === undefined || span === null || typeof get(span, 'spanContext') === 'function';
  if (!isSpan) complain('span', 'an OpenTelemetry span', span);
  return {
    attributes: get(options, 'attributes') as Attributes | undefined,
    severity: toSeverity(get(options, 'severity')),
    span: isSpan ? (span as Span | null | undefined) : undefined,
    recovered: get(options, 'recovered') === true,
    fingerprint: get(options, 'fingerprint') as string | undefined,
    handled: get(options, 'handled') !== false,
  };
}

export function isCrash({ handled, severity }: ReportOptions): boolean {
  return handled === false && severity === 'fatal';
}

export function severityOf(error: ErrorView, options: ReportOptions): Severity {
  if (options.severity) return options.severity;
  if (options.recovered) return 'warn';
  return (error.isOurs && toSeverity(get(error.value, 'severity'))) || 'error';
}

function toSeverity(value: unknown): Severity | undefined {
  if (value === undefined) return undefined;
  const name = typeof value === 'string' ? value.toLowerCase().replace(/^warning$/, 'warn') : '';
  if (isSeverity(name)) return name;
  complain('severity', `one of ${Object.keys(SEVERITY_NUMBER).join(', ')}`, value);
  return undefined;
}

function complain(option: string, expected: string, value: unknown): void {
  const { message } = invalid(`the ${option} of a recorded error`, expected, value);
  warnOnce(`option ${option}`, `${message.replace('faultline: ', '')} It is ignored.`);
}
