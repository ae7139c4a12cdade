/** Readers for the fields of a Sentry event. SDKs spell each in several ways, and a field that is odd counts as absent. */

import type { Severity } from '../../wire/attributes.ts';
import { type Fields, isFields, listOf } from '../../wire/json.ts';
import { inNanoseconds } from '../occurrence/time.ts';

const LEVELS = new Map<string, Severity>([
  ['debug', 'debug'],
  ['log', 'info'],
  ['info', 'info'],
  ['warn', 'warn'],
  ['warning', 'warn'],
  ['error', 'error'],
  ['critical', 'fatal'],
  ['fatal', 'fatal'],
]);

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

/** Ids and names also come as numbers. */
export function textOf(value: unknown): string {
  return typeof value === 'object' || value === undefined ? '' : String(value);
}

/** The members of `{ values: [...] }`, of a bare list, or the one object that stands in place of a list. */
export function valuesOf(value: unknown): Fields[] {
  if (!isFields(value)) return listOf(value).filter(isFields);
  if ('values' in value) return listOf(value.values).filter(isFields);
  return Object.keys(value).length > 0 ? [value] : [];
}

/** The entries of an object, of a list of pairs, or of a list of `{ key, value }`. */
export function pairsOf(value: unknown): [string, unknown][] {
  if (isFields(value)) return Object.entries(value);
  return listOf(value).flatMap((pair): [string, unknown][] => {
    const [key, member] = isFields(pair) ? [pair.key, pair.value] : listOf(pair);
    return textOf(key) ? [[textOf(key), member]] : [];
  });
}

export function levelOf(value: unknown): Severity | undefined {
  return LEVELS.get(textOf(value).toLowerCase());
}

/** Milliseconds since the epoch, from seconds or from RFC 3339, which is in UTC unless it says otherwise. */
export function timeOf(value: unknown): number | undefined {
  const text = textOf(value).trim();
  const [, whole, fraction = ''] = /^(\d{1,19})(?:\.(\d*))?$/.exec(text) ?? [];
  if (whole?.length === 10) return Number(whole + fraction.padEnd(3, '0').slice(0, 3));
  if (whole) return Number(inNanoseconds(whole).slice(0, -6)) || undefined;
  const time = Date.parse(/(z|[+-]\d\d:?\d\d)$/i.test(text) ? text : `${text}Z`);
  return time > 0 ? time : undefined;
}
