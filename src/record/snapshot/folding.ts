import type { ErrorNode } from '../../errors/read/walk.ts';
import { headerText } from '../../errors/stacks/frame-text.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { type SharedTail, sharedTail } from '../../stack/shared-tail.ts';
import { type ChainEntry, HEADINGS } from '../../wire/chain.ts';
import type { ParsedStack } from './parsed-stack.ts';

type Frames = readonly StackFrame[];

/** An error's frames without those that the error above it has too. Encoding a record costs by the character. */
export interface Folded extends SharedTail {
  readonly own: Frames;
  /** `own` as JSON and as text. Whoever needs one first stores it here. */
  json?: string;
  text?: string;
}

const NONE: Frames = [];

// Repeats of one error share their arrays of frames, so each pair is folded once.
const folds = new WeakMap<Frames, WeakMap<Frames, Folded>>();

export function fold({ frames, parent }: ChainEntry, errors: readonly ChainEntry[]): Folded {
  const outer = errors[parent ?? -1]?.frames ?? NONE;
  const byOuter = folds.get(frames) ?? new WeakMap<Frames, Folded>();
  let folded = byOuter.get(outer);
  if (!folded) {
    const { from, count } = sharedTail(frames, outer);
    // Local variables belong to one error, so a frame that has them on either side is not shared.
    const shared = frames.slice(frames.length - count);
    const kept = shared.findLastIndex((frame, index) => frame.vars ?? outer[from + index]?.vars) + 1;
    const tail = { from: from + kept, count: count - kept };
    folded = { ...tail, own: frames.slice(0, frames.length - tail.count) };
    folds.set(frames, byOuter.set(outer, folded));
  }
  return folded;
}

/** The whole tree as one stack trace, for backends that show only text. Children and earlier failures are indented. */
export function printChain(
  errors: readonly ChainEntry[],
  nodes: readonly ErrorNode[],
  stacks: readonly ParsedStack[],
): string {
  const parts = errors.map((error, index) => {
    let part = (error.relation ? HEADINGS[error.relation] : '') + headerText(error.name, error.message);
    const folded = fold(error, errors);
    folded.text ??= stacks[index]?.lines.slice(0, folded.own.length).join('\n');
    if (folded.text) part += `\n${folded.text}`;
    if (folded.count > 0) part += `\n    ... ${folded.count} more`;
    if (error.omittedFrames) part += `\n    ... ${error.omittedFrames} not shown`;
    if (error.omittedErrors) part += `\n    ... ${error.omittedErrors} more errors`;
    for (const other of error.cycles ?? []) part += `\n    [circular: ${errors[other]?.name}]`;
    const indent = '  '.repeat(nodes[index]?.branch ?? 0);
    return indent ? part.replace(/^/gm, indent) : part;
  });
  return parts.join('\n');
}
