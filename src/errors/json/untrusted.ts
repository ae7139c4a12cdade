import { invalid } from '../../runtime/show.ts';
import { PRINT_LIMITS } from '../normalize/tree.ts';
import { entriesOf, isArray, isObject } from '../read/access.ts';

export const WHAT = 'the error';
const MAX_VALUES = 500_000;
/** A tagged value takes two levels of JSON for each of its own. */
const MAX_DEPTH = 2 * PRINT_LIMITS.attributeDepth + 2;

const TAGS = new Map<string, (data: unknown) => unknown>([
  ['$bigint', (data) => (typeof data === 'string' && /^-?\d{1,10000}$/.test(data) ? BigInt(data) : data)],
  ['$number', (data) => (typeof data === 'string' ? Number(data) : data)],
  ['$date', (data) => (typeof data === 'string' ? new Date(data) : data)],
  ['$set', (data) => (isArray(data) ? new Set(data) : data)],
  ['$map', (data) => (isArray(data) ? new Map(data.filter(isArray).map(([key, item]) => [key, item])) : data)],
]);

const MAX_INPUT = 16 * 2 ** 20;

/** The error for input that a reader gives up on. */
export function unreadable(what: string, why: string, cause?: unknown): TypeError {
  return new TypeError(`faultline: cannot read ${what}: ${why}.`, cause === undefined ? undefined : { cause });
}

/**
 * Text or the bytes of a file as text, without a byte-order mark. UTF-16 is what PowerShell's `>` writes. Bytes that
 * are not valid throw if `fatal`, and else become U+FFFD.
 */
export function textOf(what: string, input: unknown, { fatal }: { fatal: boolean }): string {
  if (typeof input !== 'string' && !ArrayBuffer.isView(input)) throw invalid(what, 'a string or bytes', input);
  const size = typeof input === 'string' ? input.length : input.byteLength;
  if (size > MAX_INPUT) throw unreadable(what, `its size is ${size}, and the limit is ${MAX_INPUT}`);
  if (typeof input === 'string') return input.replace(/^\ufeff/, '');
  const bytes = new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || second === 0;
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  const encoding = isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal }).decode(bytes);
  } catch (cause) {
    throw unreadable(what, `its bytes are not valid ${encoding}; decode them first and pass the text`, cause);
  }
}

/** Returns a function that copies untrusted data within one budget, and reads back what `Normalizer` tagged. */
export function createReviver(): (data: unknown) => unknown {
  let values = 0;
  function revive(data: unknown, depth: number): unknown {
    if (++values > MAX_VALUES) throw unreadable(WHAT, `it holds more than ${MAX_VALUES} values`);
    if (!isObject(data)) return data;
    if (typeof data === 'function') return undefined;
    if (depth > MAX_DEPTH) throw unreadable(WHAT, `its data is nested more than ${MAX_DEPTH} deep`);
    // The key `__proto__` is dropped, because `Object.assign` of the result would set a prototype with it.
    const entries = entriesOf(data, MAX_VALUES).filter(([key]) => key !== '__proto__');
    const revived = entries.map(([key, item]) => [key, revive(item, depth + 1)] as const);
    if (isArray(data)) return revived.map(([, item]) => item);
    const [[tag = '', tagged] = []] = revived;
    const read = revived.length === 1 ? TAGS.get(tag) : undefined;
    return read ? read(tagged) : Object.fromEntries(revived.map(([key, item]) => [key.replace(/^\$\$/, '$'), item]));
  }
  return (data) => revive(data, 0);
}
