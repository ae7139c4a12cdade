import { entriesOf, get, isError, isObject } from '../../../errors/read/access.ts';

const MAX_VALUES = 1024;
const MAX_CAUSES = 8;
/** A shorter text may stand inside another by chance. */
const MIN_QUOTED = 6;
/** A name and a code tell failures apart, and winston adds the level. None says anything about a person. */
const HARMLESS_KEYS = ['name', 'code', 'level'];

/**
 * The texts and numbers of an error that a logger has kept out of its line, by redaction, a serialiser or a format.
 *
 * @param printed The fields of the line.
 * @param redacts Whether the logger is known to redact. It prints no fields of a cause, so then those are hidden too.
 */
export function hiddenValues(error: Error, printed: unknown, redacts: boolean): unknown[] {
  const errors = redacts ? withCauses(error) : [error];
  const shown = leavesOf([printed], 8 * MAX_VALUES);
  const shownText = shown.join('\n');
  const harmless = new Set([...shown, ...errors.flatMap((each) => HARMLESS_KEYS.map((key) => get(each, key)))]);
  const isQuoted = (value: unknown) =>
    typeof value === 'string' && value.length >= MIN_QUOTED && shownText.includes(value);
  return leavesOf(errors, MAX_VALUES).filter((value) => !harmless.has(value) && !isQuoted(value));
}

function withCauses(error: Error): Error[] {
  const errors = [error];
  for (const each of errors) {
    const cause = get(each, 'cause');
    if (isError(cause) && errors.length < MAX_CAUSES) errors.push(cause);
  }
  return errors;
}

/** Breadth first, as the attributes of an error are, so that the limit cuts what those leave out as well. */
function leavesOf(roots: readonly unknown[], limit: number): unknown[] {
  const values = new Set(roots);
  for (const value of values) {
    // A socket or a request reaches half the heap, and its contents never become attributes.
    if (!isObject(value) || values.size >= limit || typeof get(value, 'emit') === 'function') continue;
    for (const [, field] of entriesOf(value, limit - values.size)) values.add(field);
  }
  return [...values].filter((value) => typeof value === 'number' || (typeof value === 'string' && value !== ''));
}
