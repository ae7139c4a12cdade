/** Readers for received JSON, whose shape cannot be trusted. */
import type { AttributeValue } from '../../wire/attributes.ts';
import { clip } from './bounds.ts';

export type Fields = Readonly<Record<string, unknown>>;

/** The object that some JSON text holds. Undefined if the text is too long, is cut, or holds something else. */
export function objectIn(json: unknown, maxLength: number): Fields | undefined {
  if (typeof json !== 'string' || json.length > maxLength) return undefined;
  try {
    const value: unknown = JSON.parse(json);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export function isAttribute(entry: [string, unknown]): entry is [string, AttributeValue] {
  const [, value] = entry;
  const isScalar = (member: unknown) => typeof member !== 'object';
  return Array.isArray(value) ? value.every(isScalar) : isScalar(value);
}

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function listOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

export function stringOf(value: unknown, max = 1024): string | undefined {
  return typeof value === 'string' ? clip(value, max) : undefined;
}
