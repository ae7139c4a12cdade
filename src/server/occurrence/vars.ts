import type { StackFrame } from '../../stack/frame.ts';
import { isFields } from '../../wire/json.ts';
import { labelOf } from './bounds.ts';
import { stringOf } from './json.ts';

const MAX_VARIABLES = 100;
const MAX_VALUE_LENGTH = 2048;

/** The local variables of a received frame. A value that is not text is left out. */
export function readVars(vars: unknown): StackFrame['vars'] {
  if (!isFields(vars)) return undefined;
  const entries = Object.entries(vars)
    .slice(0, MAX_VARIABLES)
    .flatMap(([name, value]) => {
      const text = stringOf(value, MAX_VALUE_LENGTH);
      return text === undefined ? [] : [[labelOf(name), text]];
    });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
