/** Readers for one field of a parsed request. Each takes every spelling that either encoding allows. */
import { HttpError } from '../http-error.ts';
import { inNanoseconds } from '../occurrence/time.ts';

export type Message = Readonly<Record<string, unknown>>;

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

export function invalid(field: string, expected: string, value: unknown): HttpError {
  let shown = JSON.stringify(typeof value === 'object' ? null : String(value).slice(0, 60));
  if (value instanceof Uint8Array) shown = `${value.length} bytes`;
  else if (typeof value === 'object') shown = Array.isArray(value) ? 'a list' : value ? 'an object' : 'null';
  return new HttpError(400, `${field} must be ${expected}, not ${shown}`);
}

export function message(value: unknown, field: string): Message {
  if (value == null) return {};
  if (typeof value !== 'object' || Array.isArray(value)) throw invalid(field, 'an object', value);
  return value as Message;
}

export function list(value: unknown, field: string): readonly unknown[] {
  if (value == null) return [];
  if (!Array.isArray(value)) throw invalid(field, 'a list', value);
  return value;
}

export function text(value: unknown, field: string): string {
  if (value == null) return '';
  if (typeof value !== 'string') throw invalid(field, 'a string', value);
  return value;
}

export function integer(value: unknown, field: string): bigint {
  if (value == null) return 0n;
  if (typeof value === 'string' && /^-?\d{1,20}$/.test(value)) return BigInt(value);
  if (isLong(value)) {
    return (BigInt(value.unsigned ? value.high >>> 0 : value.high) << 32n) | BigInt(value.low >>> 0);
  }
  const number = typeof value === 'string' && NUMBER.test(value) ? Number(value) : value;
  if (typeof number !== 'number' || !Number.isInteger(number)) throw invalid(field, 'an integer', value);
  return BigInt(number);
}

function isLong(value: unknown): value is { low: number; high: number; unsigned: boolean } {
  const { low, high } = value as Message;
  return Number.isInteger(low) && Number.isInteger(high);
}

export function nanos(value: unknown, field: string): string {
  const time = integer(value, field);
  if (time !== BigInt.asUintN(64, time)) throw invalid(field, 'nanoseconds since 1970', String(time));
  return inNanoseconds(String(time));
}

export function double(value: unknown, field: string): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'string' && (NUMBER.test(value) || /^(NaN|-?Infinity)$/.test(value))) return Number(value);
  throw invalid(field, 'a number', value);
}

/** OTLP asks for the number, but protobuf's usual JSON has the name. A name that we do not know reads as 0. */
export function enumeration(value: unknown, field: string, prefix: string, names: readonly string[]): number {
  if (typeof value === 'number' && Number.isInteger(value)) return value;
  if (typeof value !== 'string' || NUMBER.test(value)) return Number(integer(value, field));
  return Math.max(0, names.indexOf(value.toUpperCase().replace(prefix, '')));
}

/** Lower-case hex, or empty if the id is absent, all zeros or of the wrong length. */
export function identifier(value: unknown, bytes: 8 | 16): string {
  let hex = '';
  if (Buffer.isBuffer(value)) hex = value.toString('hex');
  else if (typeof value === 'string') {
    // Protobuf's usual JSON has base64 here, which at these lengths is always padded.
    hex = value.endsWith('=') ? Buffer.from(value, 'base64').toString('hex') : value.toLowerCase();
  }
  return hex.length === bytes * 2 && /^0*[1-9a-f][0-9a-f]*$/.test(hex) ? hex : '';
}
