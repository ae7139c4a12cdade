import type { StackFrame } from '../../stack/frame.ts';
import { type SharedTail, sharedTail } from '../../stack/shared-tail.ts';
import type { ChainEntry } from '../../wire/chain.ts';

type Frames = readonly StackFrame[];

/** An error's frames without those that the error above it has too. Encoding a record costs by the character. */
export interface Folded extends SharedTail {
  readonly own: Frames;
  /** Of `own`, kept here by whoever needs them first. */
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
