import { DataCopier } from '../../errors/normalize/data.ts';
import { entriesOf } from '../../errors/read/access.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { isSecret } from '../../redaction/keys.ts';
import { REDACTED } from '../../redaction/settings.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { flatten } from './flatten.ts';
import { cleanLabel } from './label.ts';
import { LIMITS } from './limits.ts';
import { type ParsedStack, withFrames } from './parsed-stack.ts';
import type { Secrets } from './secrets.ts';

/** Local variables as plain data, by the index of their frame. */
export type Variables = ReadonlyMap<number, Record<string, unknown>>;

export function findSecrets(variables: Variables | undefined, secrets: Secrets): void {
  for (const locals of variables?.values() ?? []) {
    flatten(entriesOf(locals, LIMITS.variables), { attributes: LIMITS.attributes, text: 0 }, secrets);
  }
}

/** Puts the variables on copies of the frames, because the errors of one place share the originals. */
export function withVariables(stack: ParsedStack, variables: Variables | undefined, secrets: Secrets): ParsedStack {
  if (!variables?.size) return stack;
  const frames = stack.frames.map((frame, index): StackFrame => {
    const texts = entriesOf(variables.get(index), LIMITS.variables).map(([name, value]) => {
      const copy = isSecret(name, value) ? REDACTED : new DataCopier().copy(value, { redact: true });
      const text = typeof copy === 'object' ? JSON.stringify(copy) : String(copy);
      return [cleanLabel(name), cleanText(text, LIMITS.variableText, secrets.values)];
    });
    return texts.length > 0 ? Object.freeze({ ...frame, vars: Object.freeze(Object.fromEntries(texts)) }) : frame;
  });
  return withFrames(stack, frames);
}
