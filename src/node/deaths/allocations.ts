import type { HeapProfiler } from 'node:inspector';
import type { DebuggerSession } from '../../internals/inspector.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { originOf } from '../../stack/origin.ts';
import { pathOf } from '../../stack/path.ts';

/** About one allocation in this many bytes is noted, which costs nearly nothing. */
const SAMPLING_BYTES = 512 * 1024;

/** Lasts until the session closes. */
export function sampleAllocations(session: DebuggerSession): void {
  session.call('HeapProfiler.enable');
  session.call('HeapProfiler.startSampling', { samplingInterval: SAMPLING_BYTES });
}

/** The stack that holds the most of what was allocated since then and is still alive. Its positions start functions. */
export function largestAllocator(session: DebuggerSession): StackFrame[] {
  const answer = session.call<HeapProfiler.StopSamplingReturnType>('HeapProfiler.stopSampling');
  let largest = { bytes: 0, frames: [] as StackFrame[] };
  const visit = ({ callFrame, selfSize, children }: HeapProfiler.SamplingHeapProfileNode, callers: StackFrame[]) => {
    const { functionName, url, lineNumber, columnNumber } = callFrame;
    const place = { file: pathOf(url), line: lineNumber + 1, column: columnNumber + 1 };
    const frames = url
      ? [{ function: functionName || undefined, ...place, ...originOf(place.file) }, ...callers]
      : callers;
    if (selfSize > largest.bytes && frames.length > 0) largest = { bytes: selfSize, frames };
    for (const child of children) visit(child, frames);
  };
  if (answer) visit(answer.profile.head, []);
  return largest.frames;
}
