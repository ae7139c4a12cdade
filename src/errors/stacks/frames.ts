import { checkOptions, invalid } from '../../runtime/show.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';
import { resolveFrames } from '../../stack/resolve.ts';
import { get } from '../read/access.ts';
import type { ErrorView } from '../read/error-view.ts';
import { chainOf } from '../read/walk.ts';
import { type Callee, captureFrameLines } from './capture.ts';
import { stackDepth } from './switch.ts';

export interface Frame extends StackFrame {
  /** On the last frame of a list that `limit` cut: how many were left out after it. */
  readonly omitted?: number;
}

/** Which frames to keep, and how to show them. The options apply in the order in which they stand here. */
export interface FrameFilter {
  /** Leaves out this many frames at the throw site. */
  skip?: number;
  /** Leaves out the frames above this package's first: those that it called. */
  trimAbove?: string;
  /** Leaves out the frames below this package's last: those that called it. */
  trimBelow?: string;
  drop?: (frame: StackFrame) => boolean;
  /** Takes this folder off the start of each file. */
  stripPrefix?: string;
  clean?: (frames: StackFrame[]) => readonly StackFrame[];
  limit?: number;
  /** Adds the source lines of in-app frames. Default false. */
  source?: boolean;
}

export interface FramesOptions extends FrameFilter {
  /** Gives a layer's own call site instead of the full stack of what it wraps. */
  own?: boolean;
  /** Gives the current stack when the value has no frames. Default: only if it has no `stack` at all. */
  orCurrent?: boolean;
}

export const FRAME_FILTERS: readonly (keyof FrameFilter)[] = [
  'skip',
  'trimAbove',
  'trimBelow',
  'drop',
  'stripPrefix',
  'clean',
  'limit',
  'source',
];

/**
 * The frames of an error, throw site first and source-mapped. Without an error, those of this call.
 *
 * @example
 * framesOf(err, { drop: (frame) => !frame.inApp, limit: 5 });
 */
export function framesOf(value?: unknown, options: FramesOptions = {}): Frame[] {
  checkOptions('framesOf', options, [...FRAME_FILTERS, 'own', 'orCurrent']);
  let frames: StackFrame[] = [];
  const chain = chainOf(value);
  const end = chain.findIndex((error) => options.own || error.kind !== 'layer');
  const layers = end < 0 ? chain : chain.slice(0, end + 1);
  const traced = layers.findLast((error) => error.frameLines !== '');
  if (traced) frames = ownFrames(traced);
  else if (options.orCurrent ?? typeof get(value, 'stack') !== 'string') {
    frames = currentFrames(framesOf, count('skip', options.skip) + Math.max(stackDepth(), options.limit ?? 0));
  }
  return filterFrames(frames, options);
}

/** The place that called the current function, or with `skip` a place further out. It works with stacks off too. */
export function callerFrame(skip = 0): StackFrame | undefined {
  return filterFrames(currentFrames(callerFrame, count('skip', skip) + 2), {})[skip + 1];
}

function currentFrames(callee: Callee, depth: number): StackFrame[] {
  return resolveFrames(parseStack(captureFrameLines(callee, depth)));
}

/** The frames in one error's own stack, with source maps and source lines if it was made in this process. */
export function ownFrames(error: ErrorView): StackFrame[] {
  const frames = parseStack(error.frameLines);
  return error.isLocal ? resolveFrames(frames) : frames;
}

export function filterFrames(all: readonly StackFrame[], filter: FrameFilter): Frame[] {
  const { trimAbove, trimBelow, drop, stripPrefix, clean } = filter;
  let frames = all.slice(count('skip', filter.skip));
  if (!filter.source) frames = frames.map(({ source: _source, ...frame }) => frame);
  const first = frames.findIndex((frame) => trimAbove && frame.package === trimAbove);
  const last = frames.findLastIndex((frame) => trimBelow && frame.package === trimBelow);
  frames = frames.slice(Math.max(first, 0), last < 0 ? undefined : last + 1);
  if (drop) frames = frames.filter((frame) => !drop(frame));
  if (stripPrefix) frames = frames.map((frame) => withoutPrefix(frame, stripPrefix));
  if (clean) frames = [...clean(frames)];

  const kept: Frame[] = frames.slice(0, count('limit', filter.limit ?? Number.POSITIVE_INFINITY));
  const end = kept.at(-1);
  if (end && kept.length < frames.length) kept[kept.length - 1] = { ...end, omitted: frames.length - kept.length };
  return kept;
}

function withoutPrefix(frame: StackFrame, prefix: string): StackFrame {
  const folder = prefix.replace(/[/\\]$/, '');
  const { file = '' } = frame;
  const isInside = file.startsWith(`${folder}/`) || file.startsWith(`${folder}\\`);
  return isInside ? { ...frame, file: file.slice(folder.length + 1) } : frame;
}

function count(name: string, value = 0): number {
  if (value >= 0 && Math.floor(value) === value) return value;
  throw invalid(name, 'a whole number of frames', value);
}

/**
 * Prints values to stderr as `console.error` does, after the file, line and function of this call.
 *
 * @example
 * debugPrint('cart', cart); // src/cart.ts:12 checkout: cart { items: 2 }
 */
export function debugPrint(...values: unknown[]): void {
  const [frame] = filterFrames(currentFrames(debugPrint, 1), { stripPrefix: process.cwd() });
  const place = frame?.file ? `${frame.file}:${frame.line}` : '<unknown>';
  console.error('%s', `${place}${frame?.function ? ` ${frame.function}` : ''}:`, ...values);
}
