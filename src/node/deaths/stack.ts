import { type Callee, captureFrameLines } from '../../errors/stacks/capture.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';

const DEPTH = 64;

/** The stack of the code that the inspector has stopped, from inside a handler of ours that runs on top of it. */
export function stoppedStack(handler: Callee): StackFrame[] {
  const frames = parseStack(captureFrameLines(handler, DEPTH));
  // The last frame of the handler's way here is the evaluated expression, or Node's dispatch of the pause.
  const dispatch = frames.findLastIndex(({ file }) => file === 'node:inspector');
  return frames.slice((dispatch >= 0 ? dispatch : frames.findIndex((frame) => !frame.file && !frame.function)) + 1);
}
