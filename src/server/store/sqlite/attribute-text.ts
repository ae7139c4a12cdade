/** Attributes are searched as one piece of text with a marked-off entry for each value: far quicker than JSON. */
import type { FlatAttributes } from '../../../wire/attributes.ts';
import type { Pattern } from '../../query/query.ts';

const ENTRY = '\u001e';
const VALUE = '\u001f';
const MARKS = new RegExp(`[${ENTRY}${VALUE}]`, 'g');

/** A longer value is compared by its beginning. */
const MAX_LENGTH = 256;

const clean = (text: string) => text.slice(0, MAX_LENGTH).replace(MARKS, ' ');

export function attributeText(attributes: FlatAttributes): string {
  let text = ENTRY;
  for (const [key, value] of Object.entries(attributes)) {
    for (const member of Array.isArray(value) ? value : [value])
      text += clean(key) + VALUE + clean(String(member)) + ENTRY;
  }
  return text;
}

/** What `attributeText` contains if the attribute matches. */
export function attributeNeedle(key: string, { value, prefix }: Pattern): string {
  return ENTRY + clean(key) + VALUE + clean(value) + (prefix ? '' : ENTRY);
}
