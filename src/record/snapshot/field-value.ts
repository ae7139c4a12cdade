import { entriesOf, type Field, get, isArray, isError, lengthOf, UNREADABLE } from '../../errors/read/access.ts';
import { ErrorView } from '../../errors/read/error-view.ts';
import { show } from '../../runtime/show.ts';
import { LIMITS } from './limits.ts';

export type Scalar = string | number | boolean;

/** What an object holds: up to some limit, and how much in all if that is known to be more. */
export interface Contents {
  readonly entries: readonly Field[];
  readonly isList: boolean;
  readonly size: number;
}

/** A primitive as an attribute value. What JSON or a double cannot hold becomes its exact text. */
export function scalarOf(value: unknown): Scalar {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  return typeof value === 'number' && Number.isFinite(value) ? value : show(value);
}

/** An object as one value, or else as its contents. It never throws. */
export function openObject(value: object, limit: number): Scalar | Contents {
  try {
    return open(value, limit, true);
  } catch {
    return UNREADABLE;
  }
}

/** What a thrown object holds that has no fields of its own: a `Response`, a `Map`, a `Date`. */
export function contentsOf(value: unknown): readonly Field[] {
  const opened = typeof value === 'object' && value !== null ? openObject(value, LIMITS.listItems) : '{}';
  if (typeof opened === 'object') return opened.entries;
  return opened === '{}' ? [] : [['value', opened]];
}

function open(value: object, limit: number, mayConvert: boolean): Scalar | Contents {
  if (Array.isArray(value)) return { entries: entriesOf(value, limit), isList: true, size: lengthOf(value) };
  if (isError(value)) return summarise(new ErrorView(value));
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  const className = () => show(get(get(value, 'constructor'), 'name') ?? tag);
  // Bytes may be a key or a body, which no rule could recognise.
  if (ArrayBuffer.isView(value) || tag.endsWith('ArrayBuffer')) {
    return `[${className()} of ${(value as ArrayBuffer).byteLength} bytes]`;
  }
  switch (tag) {
    case 'Date':
      return Number.isNaN((value as Date).getTime()) ? 'Invalid Date' : (value as Date).toISOString();
    case 'RegExp':
    case 'URL':
      return String(value);
    case 'String':
    case 'Number':
    case 'Boolean':
    case 'BigInt':
    case 'Symbol':
      return scalarOf(value.valueOf());
    case 'Set':
    case 'Map':
    case 'Headers':
    case 'URLSearchParams':
      return iterate(value as Map<unknown, unknown>, tag === 'Set', limit);
    case 'Request':
    case 'Response':
      return fieldsNamed(value, ['method', 'url', 'status', 'statusText']);
  }
  // Sockets, requests and clients reach half the heap, and their raw buffers hold credentials.
  if (typeof get(value, 'emit') === 'function') {
    const line = fieldsNamed(value, ['method', 'url', 'host', 'path', 'statusCode']);
    return line.size > 0 ? line : `[${className()}]`;
  }
  const toJSON = mayConvert && get(value, 'toJSON');
  if (typeof toJSON === 'function') {
    const json: unknown = toJSON.call(value);
    return typeof json === 'object' && json !== null ? open(json, limit, false) : scalarOf(json);
  }
  const entries = entriesOf(value, limit + 1).filter(([, field]) => typeof field !== 'function');
  if (entries.length > 0) return { entries: entries.slice(0, limit), isList: false, size: entries.length };
  return className() === 'Object' ? '{}' : `[${className()}]`;
}

function summarise({ name, message }: ErrorView): string {
  return message ? `${name}: ${message}` : name;
}

function iterate(collection: Map<unknown, unknown>, isList: boolean, limit: number): Contents {
  const entries: Field[] = [];
  for (const [key, item] of collection.entries()) {
    if (entries.length === limit) return { entries, isList, size: collection.size ?? limit + 1 };
    entries.push([isList ? String(entries.length) : show(key), item]);
  }
  return { entries, isList, size: entries.length };
}

function fieldsNamed(value: object, keys: readonly string[]): Contents {
  const entries = keys.map((key): Field => [key, get(value, key)]).filter(([, field]) => field && !isArray(field));
  return { entries, isList: false, size: entries.length };
}
