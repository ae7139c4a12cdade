/** Readers for received JSON, whose shape cannot be trusted. */

import type { AttributeValue } from '../../wire/attributes.ts';
import { shorten } from '../../wire/title.ts';

export function isAttribute(entry: [string, unknown]): entry is [string, AttributeValue] {
  const [, value] = entry;
  const isScalar = (member: unknown) => typeof member !== 'object';
  return Array.isArray(value) ? value.every(isScalar) : isScalar(value);
}

export function stringOf(value: unknown, max = 1024): string | undefined {
  return typeof value === 'string' ? shorten(value, max) : undefined;
}
