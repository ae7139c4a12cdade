import { PRINT_LIMITS } from '../normalize/tree.ts';
import { entriesOf, isArray, isObject } from '../read/access.ts';
import { unreadable } from './untrusted.ts';

export const WHAT = 'the error';
const MAX_VALUES = 500_000;
/** Each level of a tagged value takes two. */
const MAX_DEPTH = 2 * PRINT_LIMITS.attributeDepth + 2;

const TAGS = new Map<string, (data: unknown) => unknown>([
  ['$bigint', (data) => (typeof data === 'string' && /^-?\d{1,10000}$/.test(data) ? BigInt(data) : data)],
  ['$number', (data) => (typeof data === 'string' ? Number(data) : data)],
  ['$date', (data) => (typeof data === 'string' ? new Date(data) : data)],
  ['$set', (data) => (isArray(data) ? new Set(data) : data)],
  ['$map', (data) => (isArray(data) ? new Map(data.filter(isArray).map(([key, item]) => [key, item])) : data)],
]);

/** Returns a function that copies untrusted data within one budget, and reads back what `Normalizer` tagged. */
export function createReviver(): (data: unknown) => unknown {
  let values = 0;
  function revive(data: unknown, depth: number): unknown {
    if (++values > MAX_VALUES) throw unreadable(WHAT, `it holds more than ${MAX_VALUES} values`);
    if (!isObject(data)) return data;
    if (typeof data === 'function') return undefined;
    if (depth > MAX_DEPTH) throw unreadable(WHAT, `its data is nested more than ${MAX_DEPTH} deep`);
    // Harmless here, but `Object.assign` of the result would set a prototype with it.
    const entries = entriesOf(data, MAX_VALUES).filter(([key]) => key !== '__proto__');
    const revived = entries.map(([key, item]) => [key, revive(item, depth + 1)] as const);
    if (isArray(data)) return revived.map(([, item]) => item);
    const [[tag = '', tagged] = []] = revived;
    const read = revived.length === 1 ? TAGS.get(tag) : undefined;
    return read ? read(tagged) : Object.fromEntries(revived.map(([key, item]) => [key.replace(/^\$\$/, '$'), item]));
  }
  return (data) => revive(data, 0);
}
