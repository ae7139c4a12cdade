import { deserializeError } from '../json/deserialize.ts';
import { textOf, unreadable } from '../json/untrusted.ts';
import { WHAT } from './inspected.ts';
import { toSerialized } from './printed.ts';
import { CrashReader } from './reader.ts';
import { errorTextIn } from './text.ts';

/**
 * Rebuilds an error, with its frames, causes and fields, from Node's output at a crash, a stack text, or what
 * `formatError` printed. The text may be untrusted. Throws a `TypeError` that says why if it holds no error.
 *
 * @example
 * recordError(parseCrash(child.stderr));
 */
export function parseCrash(output: string | Uint8Array): Error {
  // Other programs write to the same stream, and a stray byte of theirs must not cost the crash.
  const text = textOf(WHAT, output, { fatal: false });
  const found = errorTextIn(text);
  if (found === undefined) {
    const start = JSON.stringify(text.slice(0, 80));
    throw unreadable(WHAT, `it has no line like "TypeError: ..." and no "at ..." frames. It starts with ${start}`);
  }
  return deserializeError(toSerialized(new CrashReader(found).read()));
}
