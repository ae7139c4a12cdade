import { show } from '../../runtime/show.ts';
import { entriesOf, type Field, get, isArray, isError, lengthOf, UNREADABLE } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { headerText } from '../stacks/frame-text.ts';

/** What an object holds, or the one `value` that stands for it. */
export interface Contents {
  readonly value?: unknown;
  readonly entries?: readonly Field[];
  /** How many entries there were beyond the limit, at least. */
  readonly omitted?: number;
  readonly isList?: boolean;
  /** The keys of a `Map` as they are, in the order of the entries. */
  readonly mapKeys?: readonly unknown[];
  /** For an instance of a class that has no rule here. */
  readonly className?: string;
  /** For what JSON lacks: the key under which `deserializeError` reads it back. */
  readonly tag?: string;
}

/** Reads one level of any object. It never throws. */
export function openObject(value: object, limit: number): Contents {
  try {
    return open(value, limit, true);
  } catch {
    return { value: UNREADABLE };
  }
}

/** The fields of any object, also of one that has no own keys: a `Response`, a `Map`, a `Date`. */
export function fieldsIn(object: unknown, limit: number): readonly Field[] {
  if (typeof object !== 'object' || object === null) return [];
  const { entries, value } = openObject(object, limit);
  return entries ?? [['value', value]];
}

function open(value: object, limit: number, mayConvert: boolean): Contents {
  if (Array.isArray(value)) {
    return { entries: entriesOf(value, limit), isList: true, omitted: Math.max(lengthOf(value) - limit, 0) };
  }
  if (isError(value)) {
    const { name, message } = new ErrorView(value);
    return { value: headerText(name, message) };
  }
  const type = Object.prototype.toString.call(value).slice(8, -1);
  const className = show(get(get(Object.getPrototypeOf(value), 'constructor'), 'name') ?? type);
  // Bytes may be a key or a body, which no rule could recognise.
  if (ArrayBuffer.isView(value) || type.endsWith('ArrayBuffer')) {
    return { value: `[${className} of ${(value as ArrayBuffer).byteLength} bytes]` };
  }
  if (type === 'Date') return { value: (value as Date).toJSON() ?? 'Invalid Date', tag: '$date' };
  if (type === 'RegExp') return { value: String(value) };
  if (['String', 'Number', 'Boolean', 'BigInt', 'Symbol'].includes(type)) return { value: value.valueOf() };
  if (['Set', 'Map', 'Headers', 'URLSearchParams'].includes(type)) return iterate(value as Set<unknown>, type, limit);
  // Sockets, requests and clients reach half the heap, and their raw buffers hold credentials.
  if (type === 'Request' || type === 'Response' || typeof get(value, 'emit') === 'function') {
    const entries = ['method', 'url', 'host', 'path', 'status', 'statusCode', 'statusText']
      .map((key): Field => [key, get(value, key)])
      .filter(([, field]) => field && !isArray(field));
    return entries.length > 0 ? { entries } : { value: `[${className}]` };
  }
  const toJSON = mayConvert && get(value, 'toJSON');
  if (typeof toJSON === 'function') {
    const json: unknown = toJSON.call(value);
    return typeof json === 'object' && json !== null ? open(json, limit, false) : { value: json };
  }
  const all = entriesOf(value, limit + 1).filter(([, field]) => typeof field !== 'function');
  const contents = { entries: all.slice(0, limit), omitted: Math.max(all.length - limit, 0) };
  if (className === 'Object') return contents;
  return all.length > 0 ? { ...contents, className } : { value: `[${className}]` };
}

function iterate(collection: Set<unknown>, type: string, limit: number): Contents {
  const entries: Field[] = [];
  const mapKeys: unknown[] = [];
  let omitted = 0;
  for (const [key, item] of collection.entries()) {
    if (entries.length === limit) omitted = (collection.size ?? limit + 1) - limit;
    if (entries.length === limit) break;
    mapKeys.push(key);
    entries.push([type === 'Set' ? String(entries.length) : show(key), item]);
  }
  if (type === 'Set') return { entries, omitted, isList: true, tag: '$set' };
  return type === 'Map' ? { entries, omitted, mapKeys, tag: '$map' } : { entries, omitted };
}
