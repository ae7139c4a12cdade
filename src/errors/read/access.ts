// Looks at values that may be hostile: a getter can throw, and a revoked proxy throws at every touch.

/** Stands in for a property whose getter threw. */
export const UNREADABLE = '[unreadable]';

export type Field = readonly [key: string, value: unknown];

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

export function get(value: unknown, key: PropertyKey, ifThrown?: unknown): unknown {
  try {
    return (value as Record<PropertyKey, unknown> | undefined)?.[key];
  } catch {
    return ifThrown;
  }
}

/** The value of an own field. It runs no getter, so trying many names on an unknown error has no effect on it. */
export function ownField(value: unknown, key: string): unknown {
  try {
    return Object.hasOwn(value as object, key) ? Object.getOwnPropertyDescriptor(value, key)?.value : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the value is an `Error` of any realm. */
export function isError(value: unknown): value is Error {
  try {
    return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
  } catch {
    return false;
  }
}

export function isInstance(value: unknown, type: abstract new (...args: never[]) => unknown): boolean {
  try {
    return value instanceof type;
  } catch {
    return false;
  }
}

export function isArray(value: unknown): value is readonly unknown[] {
  try {
    return Array.isArray(value);
  } catch {
    return false;
  }
}

export function lengthOf(list: readonly unknown[]): number {
  const length = get(list, 'length');
  return typeof length === 'number' && length > 0 ? length : 0;
}

/** Up to `limit` own enumerable keys. */
export function keysOf(value: unknown, limit: number): string[] {
  if (!isObject(value)) return [];
  try {
    // Listing the keys of a large array or buffer would make a string of each index.
    if (isArray(value)) return Array.from({ length: Math.min(value.length, limit) }, (_item, index) => String(index));
    if (ArrayBuffer.isView(value) || value instanceof String) return [];
    const keys = Object.keys(value);
    return keys.length > limit ? keys.slice(0, limit) : keys;
  } catch {
    return [];
  }
}

export function entriesOf(value: unknown, limit: number): Field[] {
  return keysOf(value, limit).map((key) => [key, get(value, key, UNREADABLE)]);
}
