import { entriesOf, type Field, get, keysOf, UNREADABLE } from './access.ts';
import type { Members, Reading } from './reading.ts';
import { TRAITS } from './traits.ts';

/** Shown in their own right, so not as attributes. */
const STANDARD = ['name', 'message', 'stack', 'cause'];
const FOREIGN_STRUCTURE = new Set([...STANDARD, 'code', 'jse_cause']);
const OUR_STRUCTURE = new Set([...STANDARD, ...TRAITS, 'id', 'attributes', 'template']);

/**
 * The attributes of one error, at most `limit` of them and with lazy values still unevaluated: those that it was given,
 * then its other own fields. This is the one place that decides what an error shows as attributes.
 */
export function fieldsOf(error: Reading, members: readonly Members[], limit: number): Field[] {
  const { value } = error;
  if (!error.isOurs && error.kind !== 'foreign') return [];
  const fields = error.isOurs ? entriesOf(get(value, 'attributes'), limit) : [];
  if (error.code !== undefined) fields.push(['code', error.code]);
  const structure = error.isOurs ? OUR_STRUCTURE : FOREIGN_STRUCTURE;
  for (const key of keysOf(value, limit + structure.size)) {
    if (structure.has(key) || members.some((member) => member.key === key)) continue;
    if (key === 'error' && error.name === 'SuppressedError') continue;
    const field = get(value, key, UNREADABLE);
    if (typeof field !== 'function') fields.push([key, field]);
  }
  return fields.length > limit ? fields.slice(0, limit) : fields;
}
