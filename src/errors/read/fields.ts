import { show } from '../../runtime/show.ts';
import { entriesOf, type Field, get, isArray, isError, keysOf, UNREADABLE } from './access.ts';
import { MARK } from './brands.ts';
import type { ErrorView, Members } from './error-view.ts';
import { evaluate, lazy } from './lazy.ts';
import { TRAITS } from './traits.ts';

/** Shown in their own right, so not as attributes. */
const STANDARD = ['name', 'message', 'stack', 'cause', MARK];
const FOREIGN_STRUCTURE = new Set([...STANDARD, 'code', 'jse_cause']);
const OUR_STRUCTURE = new Set([...STANDARD, ...TRAITS, 'id', 'attributes', 'template', 'notes']);
const MAX_ITEMS = 100;

/**
 * The attributes of one error, at most `limit` of them and with lazy values still unevaluated: those that it was given,
 * its notes, then its other own fields. This is the one place that decides what an error shows as attributes.
 */
export function fieldsOf(error: ErrorView, members: readonly Members[], limit: number): Field[] {
  const { value, isOurs } = error;
  const fields = isOurs ? entriesOf(get(value, 'attributes'), limit) : [];
  if (error.code !== undefined) fields.push(['code', error.code]);
  if (isOurs && get(value, 'notes') !== undefined) fields.push(['notes', lazy(() => notesOf(value))]);
  for (const [key, field] of otherFields(error, members, limit)) {
    fields.push([key, isOurs && key === 'fieldErrors' && isArray(field) ? fieldCodes(field) : field]);
  }
  return fields.length > limit ? fields.slice(0, limit) : fields;
}

/** The own fields of a foreign error or of a subclass. */
export function otherFields(error: ErrorView, members: readonly Members[], limit: number): Field[] {
  if (!error.isOurs && error.kind !== 'foreign') return [];
  const structure = error.isOurs ? OUR_STRUCTURE : FOREIGN_STRUCTURE;
  const fields: Field[] = [];
  for (const key of keysOf(error.value, limit + structure.size)) {
    if (structure.has(key) || members.some((member) => member.key === key)) continue;
    // Serialised data that is inspected as it is has the format's version among its keys.
    if (key === 'version' && error.isOurs && !isError(error.value)) continue;
    if (key === 'error' && error.name === 'SuppressedError') continue;
    const field = get(error.value, key, UNREADABLE);
    if (typeof field !== 'function') fields.push([key, field]);
  }
  return fields;
}

/** The notes to show now, or undefined if there are none. */
export function notesOf(value: unknown): string[] | undefined {
  const notes = entriesOf(get(value, 'notes'), MAX_ITEMS).map(([, note]) => evaluate(note));
  const shown = notes.filter((note) => note !== undefined).map(show);
  return shown.length > 0 ? shown : undefined;
}

/** A field error's message and data can quote what a user typed, so only its place and code are shown. */
function fieldCodes(fieldErrors: readonly unknown[]): string[] {
  return entriesOf(fieldErrors, MAX_ITEMS).map(([, fieldError]) => fieldCode(fieldError));
}

export function fieldCode(fieldError: unknown): string {
  const [field, code] = [show(get(fieldError, 'field')), show(get(fieldError, 'code'))];
  return field ? `${field} (${code})` : code;
}
