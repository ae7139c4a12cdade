import type { AttributeValue, FlatAttributes } from '../../wire/attributes.ts';
import { shorten } from '../../wire/title.ts';

const MAX_LABEL_LENGTH = 200;
const MAX_VALUE_LENGTH = 8192;
const MAX_MEMBERS = 128;

/** An attribute's value as text; empty if it is absent. */
export function textOf(value: AttributeValue | undefined): string {
  return Array.isArray(value) ? value.join('\n') : String(value ?? '');
}

/** A name that is indexed and filtered on: short, on one line, and the same after a trip through UTF-8. */
export function labelOf(value: AttributeValue | undefined): string {
  return shorten(textOf(value), MAX_LABEL_LENGTH)
    .replace(/[\p{Cc}\p{Cs}]+/gu, ' ')
    .trim();
}

/** Keeps the attributes that fit a budget of characters, and says how many did not. */
export function boundAttributes(entries: Iterable<readonly [string, AttributeValue]>, budget: number): FlatAttributes {
  const kept: Record<string, AttributeValue> = {};
  let left = budget;
  let omitted = 0;
  for (const [key, whole] of entries) {
    const value = boundValue(whole, Math.min(MAX_VALUE_LENGTH, budget / 4));
    const size = key.length + String(value).length + 8;
    if (size > left || key === '__proto__') omitted++;
    else {
      kept[key] = value;
      left -= size;
    }
  }
  if (omitted > 0) kept['faultline.omitted_attributes'] = omitted;
  return kept;
}

function boundValue(value: AttributeValue, max: number): AttributeValue {
  if (typeof value === 'string') return shorten(value, max);
  if (typeof value !== 'object') return value;
  return value.length <= MAX_MEMBERS && String(value).length <= max ? value : shorten(JSON.stringify(value), max);
}
