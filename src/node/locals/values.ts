import { EventEmitter } from 'node:events';
import { types } from 'node:util';

const MAX_DEPTH = 3;
const MAX_ITEMS = 16;
const MAX_VALUES = 100;

/**
 * A small copy of a variable's value as it is at this moment. The app stands still in the middle of a function, so no
 * getter, proxy trap or `toJSON` may run. The snapshot redacts the copy.
 */
export function copyValue(root: unknown): unknown {
  let room = MAX_VALUES;
  const copy = (value: unknown, depth: number): unknown => {
    if (typeof value === 'function') return '[Function]';
    if (typeof value !== 'object' || value === null) return value;
    if (types.isProxy(value)) return '[Proxy]';
    if (types.isDate(value)) return new Date(Date.prototype.getTime.call(value));
    if (types.isNativeError(value)) return `${classNameOf(value)}: ${textIn(value, 'message')}`;
    if (depth >= MAX_DEPTH || room <= 0 || isOpaque(value)) return `[${classNameOf(value)}]`;

    const entries = entriesOf(value);
    room -= entries.length;
    const copies = entries.slice(0, MAX_ITEMS).map(([key, item]) => [key, copy(item, depth + 1)] as const);
    if (entries.length > MAX_ITEMS) copies.push(['…', '…']);
    return Array.isArray(value) || types.isSet(value) ? copies.map(([, item]) => item) : Object.fromEntries(copies);
  };
  try {
    return copy(root, 0);
  } catch {
    return '[unreadable]';
  }
}

/** The value of an own property, without running its getter. */
export function ownValue(object: object, key: string): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key);
  return descriptor && !('value' in descriptor) ? '[getter]' : descriptor?.value;
}

/** One more than is kept, to tell whether any is left out. */
function entriesOf(value: object): [string, unknown][] {
  if (types.isMap(value) || types.isSet(value)) {
    const entries: [string, unknown][] = [];
    for (const [key, item] of (types.isMap(value) ? Map : Set).prototype.entries.call(value)) {
      if (entries.push([Object(key) === key ? `#${entries.length}` : String(key), item]) > MAX_ITEMS) break;
    }
    return entries;
  }
  const keys = Array.isArray(value)
    ? Array.from({ length: Math.min(value.length, MAX_ITEMS + 1) }, (_item, index) => String(index))
    : Object.keys(value).slice(0, MAX_ITEMS + 1);
  return keys.map((key) => [key, ownValue(value, key)]);
}

/** Requests, sockets and clients reach half the heap, and bytes and the environment hold secrets that no rule knows. */
function isOpaque(value: object): boolean {
  if (value === process.env || ArrayBuffer.isView(value) || types.isPromise(value)) return true;
  return prototypesOf(value).includes(EventEmitter.prototype) || types.isBoxedPrimitive(value);
}

function classNameOf(value: object): string {
  const classes = prototypesOf(value).map((prototype) => ownValue(prototype, 'constructor'));
  const named = classes.find((type) => typeof type === 'function' && !types.isProxy(type));
  return textIn(Object(named), 'name') || 'Object';
}

function prototypesOf(value: object): object[] {
  const prototypes: object[] = [];
  for (let next = Object.getPrototypeOf(value); next && !types.isProxy(next); next = Object.getPrototypeOf(next)) {
    prototypes.push(next);
  }
  return prototypes;
}

function textIn(object: object, key: string): string {
  const value = ownValue(object, key);
  return typeof value === 'string' ? value : '';
}
