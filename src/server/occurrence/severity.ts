import { SEVERITY_NUMBER, type Severity } from '../../wire/attributes.ts';
import type { LogRecord } from '../otlp/records.ts';

const DESCENDING: readonly Severity[] = ['fatal', 'error', 'warn', 'info'];

const NAMES: readonly (readonly [RegExp, Severity])[] = [
  [/^(fatal|crit|alert|emerg|d?panic)/i, 'fatal'],
  [/^(err|severe)/i, 'error'],
  [/^warn/i, 'warn'],
  [/^(info|notice)/i, 'info'],
  [/^(debug|trace|fine|verbose)/i, 'debug'],
];

/** By the number, or else by the level's name. Undefined if the record states neither. */
export function severityOf({ severityNumber, severityText }: LogRecord): Severity | undefined {
  if (severityNumber > 0) return DESCENDING.find((name) => severityNumber >= SEVERITY_NUMBER[name]) ?? 'debug';
  return NAMES.find(([pattern]) => pattern.test(severityText))?.[1];
}
