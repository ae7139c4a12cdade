import type { AttributeValue, FlatAttributes } from '../wire/attributes.ts';

/** A received value of bounded depth. */
export type Plain = string | number | boolean | null | Plain[] | Map<string, Plain>;

const MAX_KEY_LENGTH = 256;
/** Each member of a map repeats the map's key, so their number is bounded. */
const MAX_NESTED_KEYS = 2000;

/** Gives the members of maps dotted keys. A mixed list becomes JSON, and so does a map past the limit. */
export function flatten(entries: Iterable<readonly [string, Plain]>): FlatAttributes {
  const flat: Record<string, AttributeValue> = {};
  let room = MAX_NESTED_KEYS;

  function add(key: string, value: Plain): void {
    if (value === null) return;
    // Assigning to `__proto__` would replace the prototype instead of adding a key.
    const name = key === '__proto__' ? '[__proto__]' : key.slice(0, MAX_KEY_LENGTH);
    if (typeof value !== 'object') flat[name] = value;
    else if (Array.isArray(value)) flat[name] = isUniform(value) ? (value as AttributeValue) : jsonOf(value);
    else if (value.size > room) flat[name] = jsonOf(value);
    else {
      room -= value.size;
      for (const [inner, member] of value) add(`${name}.${inner}`, member);
    }
  }

  for (const [key, value] of entries) add(key, value);
  return flat;
}

export function jsonOf(value: Plain): string {
  return JSON.stringify(value, (_key, member) => (member instanceof Map ? Object.fromEntries(member) : member));
}

function isUniform(list: readonly Plain[]): boolean {
  return list.every((member) => typeof member !== 'object' && typeof member === typeof list[0]);
}
