/** Attributes are searched as one piece of text with a marked-off entry for each value: far quicker than JSON. */
import type { FlatAttributes } from '../../../wire/attributes.ts';
import type { Pattern } from '../../query/query.ts';

const ENTRY = '\u001e';
const VALUE = '\u001f';
const MARKS = new RegExp(`[${ENTRY}${VALUE}\0]|\\p{Cs}`, 'gu');

/** A longer value is compared by its beginning. */
const MAX_LENGTH = 256;

const clean = (text: string) => text.slice(0, MAX_LENGTH).replace(MARKS, ' ');

/** Adds the entries that an earlier text, if one is given, does not hold yet. */
export function attributeText(attributes: FlatAttributes, earlier?: string): string {
  let text = earlier ?? ENTRY;
  for (const [key, value] of Object.entries(attributes)) {
    for (const member of Array.isArray(value) ? value : [value]) {
      const entry = clean(key) + VALUE + clean(String(member)) + ENTRY;
      if (!earlier?.includes(ENTRY + entry)) text += entry;
    }
  }
  return text;
}

/** What `attributeText` contains if the attribute matches. */
export function attributeNeedle(key: string, { value, prefix }: Pattern): string {
  return ENTRY + clean(key) + VALUE + clean(value) + (prefix ? '' : ENTRY);
}
