import type { StackFrame } from './frame.ts';

/** The last `count` frames of a stack are those of the enclosing error's from index `from` on. */
export interface SharedTail {
  readonly from: number;
  readonly count: number;
}

/**
 * Which of the last frames the enclosing error also has, in the same order. The two lists need not end together, since
 * V8 cuts each stack at its own depth. The throw site never counts as shared.
 */
export function sharedTail(frames: readonly StackFrame[], outer: readonly StackFrame[]): SharedTail {
  const end = outer.findLastIndex((frame) => isSame(frame, frames.at(-1)));
  let count = 0;
  while (count < frames.length - 1 && count <= end && isSame(frames.at(-1 - count), outer[end - count])) count++;
  return { from: end + 1 - count, count };
}

function isSame(a: StackFrame | undefined, b: StackFrame | undefined): boolean {
  return a?.line === b?.line && a?.column === b?.column && a?.file === b?.file && a?.function === b?.function;
}
