import type { Attributes, Fault } from '../create/fault.ts';
import type { ErrorView } from '../read/error-view.ts';
import { fieldsOf } from '../read/fields.ts';
import { evaluate } from '../read/lazy.ts';
import { failureOf } from '../read/walk.ts';

const MAX_FIELDS = 10_000;

/**
 * The attributes of an error, its causes and its children, outermost winning. A foreign error's own fields count.
 * With a key, that attribute alone. With `{ layers: true }`, one object for each error, outermost first.
 */
export function attributesOf<T>(value: T): (T extends Fault<infer A> ? A : unknown) & Attributes;
export function attributesOf(value: unknown, key: string): unknown;
export function attributesOf(value: unknown, options: { layers: true }): Attributes[];
export function attributesOf(value: unknown, which?: unknown): unknown {
  if (typeof which === 'object' && which !== null && 'layers' in which && which.layers) {
    return failureOf(value).map(ownAttributes);
  }
  const merged = new Map<string, unknown>();
  for (const error of failureOf(value)) {
    for (const [key, field] of fieldsOf(error, error.members(), MAX_FIELDS)) {
      if (merged.has(key) || (typeof which === 'string' && key !== which)) continue;
      const shown = evaluate(field);
      if (shown !== undefined) merged.set(key, shown);
    }
  }
  return typeof which === 'string' ? merged.get(which) : Object.fromEntries(merged);
}

/** One error's attributes, with lazy values evaluated. */
function ownAttributes(error: ErrorView): Attributes {
  const fields = fieldsOf(error, error.members(), MAX_FIELDS).map(([key, field]) => [key, evaluate(field)]);
  return Object.fromEntries(fields.filter(([, field]) => field !== undefined));
}
