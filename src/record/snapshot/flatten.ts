import { type Field, isObject } from '../../errors/read/access.ts';
import { evaluate } from '../../errors/read/lazy.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { isSecret, isSecretKey } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import { redactText } from '../../redaction/text.ts';
import type { AttributeValue } from '../../wire/attributes.ts';
import { type Contents, openObject, type Scalar, scalarOf } from './field-value.ts';
import { cleanLabel } from './label.ts';
import { LIMITS } from './limits.ts';
import type { Secrets } from './secrets.ts';

/** The attribute that says that others were left out, and how many at least. */
export const OMITTED_KEY = '_omitted';

export type Flat = Record<string, AttributeValue>;

/** What is left for the attributes of one snapshot. */
export interface Budget {
  attributes: number;
  text: number;
}

interface Level {
  readonly entries: readonly Field[];
  readonly path: string;
  readonly parents: readonly object[];
}

/**
 * Turns fields of any type into bounded, redacted attributes with dotted keys. It goes breadth first, so that the
 * limits cut what is nested deepest, and it tells `secrets` about each value that it hides.
 */
export function flatten(fields: readonly Field[], budget: Budget, secrets: Secrets): Flat {
  const flat: Flat = {};
  const levels: Level[] = [{ entries: fields, path: '', parents: [] }];
  let room = Math.min(LIMITS.attributes, budget.attributes);
  let omitted = 0;

  const clean = (value: Scalar): Scalar => {
    if (typeof value === 'boolean') return value;
    // Only a number this long can be a card number.
    if (typeof value === 'number') return value >= 1e12 && redactText(String(value)) === REDACTED ? REDACTED : value;
    const text = cleanText(value, Math.min(LIMITS.attributeText, Math.max(budget.text, LIMITS.label)));
    budget.text -= text.length;
    return text;
  };

  const convert = (value: unknown, path: string, parents: readonly object[]): AttributeValue | undefined => {
    if (typeof value !== 'object' || value === null) return clean(scalarOf(value));
    if (parents.includes(value)) return '[circular]';
    const opened = openObject(value, LIMITS.listItems);
    if (typeof opened !== 'object') return clean(opened);
    const entries = hideLabelled(opened, secrets);
    if (opened.isList && !entries.some(([, item]) => isObject(item))) return toList(entries, opened.size, clean);
    if (entries.length === 0) return '{}';
    if (parents.length + 1 >= LIMITS.attributeDepth || levels.length > LIMITS.attributes) return '[too deep]';
    omitted += opened.size - entries.length;
    levels.push({ entries, path: `${path}.`, parents: [...parents, value] });
    return undefined;
  };

  for (const { entries, path, parents } of levels) {
    for (const [key, field] of entries) {
      if (room <= 0) {
        if (isSecret(key, field)) secrets.add(field);
        omitted++;
        continue;
      }
      const value = evaluate(field);
      if (value === undefined) continue;
      const name = path + (key === '__proto__' ? '__proto__ ' : cleanLabel(key));
      const hidden = isSecret(key, value);
      if (hidden) secrets.add(value);
      const result = hidden ? REDACTED : convert(value, name, parents);
      if (result === undefined || Object.hasOwn(flat, name)) continue;
      flat[name] = result;
      room--;
      budget.attributes--;
    }
  }
  if (omitted > 0) flat[OMITTED_KEY] = omitted;
  return flat;
}

/** Hides a value whose key stands beside it: `['Cookie', …]` as in raw headers, or `{ name: 'password', value: … }`. */
function hideLabelled({ entries, isList }: Contents, secrets: Secrets): readonly Field[] {
  const label = isList ? undefined : entries.find(([key]) => key === 'name' || key === 'key' || key === 'field')?.[1];
  if (!isList && typeof label !== 'string') return entries;
  return entries.map((entry, index) => {
    const key = isList ? entries[index - 1]?.[1] : entry[0] === 'value' && label;
    if (typeof key !== 'string' || !/^[\w.-]{1,64}$/.test(key) || !isSecretKey(key)) return entry;
    secrets.add(entry[1]);
    return [entry[0], REDACTED];
  });
}

/** OpenTelemetry drops a list of mixed types, so such a list becomes text throughout. */
function toList(entries: readonly Field[], size: number, clean: (value: Scalar) => Scalar): AttributeValue {
  const items = entries.map(([, item]) => clean(scalarOf(item)));
  if (size > items.length) items.push(`… [${size - items.length} more items]`);
  const isUniform = items.every((item) => typeof item === typeof items[0]);
  return Object.freeze(isUniform ? items : items.map(String)) as AttributeValue;
}
