import { get } from '../../errors/read/access.ts';
import { MARK } from '../../errors/read/brands.ts';
import type { ErrorView } from '../../errors/read/error-view.ts';
import { type Callee, captureFrameLines } from '../../errors/stacks/capture.ts';
import { frameText } from '../../errors/stacks/frame-text.ts';
import { stackDepth } from '../../errors/stacks/switch.ts';
import { injectedDebugIds } from '../../internals/sentry/bundle.ts';
import { redactedCache } from '../../redaction/cache.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { redactCode, redactText } from '../../redaction/text.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { type MappedFrame, mapFrames } from '../../stack/map-frames.ts';
import { parseStack } from '../../stack/parse.ts';
import { mapLocalFrames } from '../../stack/resolve.ts';
import type { SitedFrame } from '../../stack/site.ts';
import { sitesAsText, withSites } from '../../wire/grouping/site-text.ts';
import { LIMITS } from './limits.ts';

const MAX_STACK_TEXT = 32_768;
const MAX_NAME = 512;
const MAX_CACHED = 500;

/** All that follows from the frame lines of a stack. Errors from one place share it, which makes repeats cheap. */
export interface ParsedStack {
  /** Source-mapped, redacted and frozen. */
  readonly frames: readonly StackFrame[];
  /** One line a frame. */
  readonly lines: readonly string[];
  readonly omitted: number;
  /** The frames for grouping. The first two in-app frames have their sites. */
  readonly sited: readonly SitedFrame[];
  /** The frames as release 0.1 resolved them, for the previous fingerprint. */
  readonly previous: readonly StackFrame[];
}

const localStacks = redactedCache<ParsedStack>(MAX_CACHED);
const receivedStacks = redactedCache<ParsedStack>(MAX_CACHED);

export function parsedStackOf(error: ErrorView): ParsedStack {
  return lookUp(error.frameLines, error.frameLines !== '' && error.isLocal);
}

/** The frames by which an error is grouped. One that was serialised has brought its sites along. */
export function sitedFramesOf(error: ErrorView): readonly SitedFrame[] {
  const { frames, sited } = parsedStackOf(error);
  const sites = error.isLocal ? undefined : get(get(error.value, MARK), 'sites');
  return typeof sites === 'string' ? withSites(frames, sites) : sited;
}

/** The stack of the running call of `caller`, for a value that has none of its own. */
export function currentStack(caller: Callee): ParsedStack {
  return lookUp(captureFrameLines(caller, stackDepth()), true);
}

/** The same stack with other frames, or fewer. */
export function withFrames(stack: ParsedStack, frames: readonly StackFrame[]): ParsedStack {
  const lines = stack.lines.slice(0, frames.length);
  const omitted = stack.omitted + stack.frames.length - frames.length;
  return { ...stack, frames: Object.freeze(frames), lines, omitted };
}

function lookUp(text: string, isLocal: boolean): ParsedStack {
  const key = text.length > MAX_STACK_TEXT ? text.slice(0, Math.max(text.lastIndexOf('\n', MAX_STACK_TEXT), 0)) : text;
  return isLocal ? localStacks(key, makeLocal) : receivedStacks(key, makeReceived);
}

const makeLocal = (text: string) => make(text, (frames) => withDebugIds(frames, mapLocalFrames(frames)));
const makeReceived = (text: string) => make(text, (frames) => mapFrames(frames, { find: () => undefined }));

function make(text: string, resolve: (frames: StackFrame[]) => MappedFrame[]): ParsedStack {
  const all = parseStack(text);
  const parsed = all.slice(0, LIMITS.frames);
  const printed = text.split('\n');
  const mapped = resolve(parsed);
  const frames = trimContext(mapped.map(({ frame }) => frame)).map(cleanFrame);
  const lines = frames.map((frame, index) => {
    const { file, line, function: name } = parsed[index] as StackFrame;
    const unchanged = frame.file === file && frame.line === line && frame.function === name;
    return unchanged && printed.length === all.length
      ? cleanLine(printed[index] as string)
      : `    at ${frameText(frame)}`;
  });
  return {
    frames: Object.freeze(frames),
    lines,
    omitted: all.length - parsed.length,
    sited: withSites(frames, sitesAsText(mapped)),
    previous: mapped.map(({ afterOneMap }) => cleanFrame(afterOneMap)),
  };
}

/** A frame that no map on disk has changed gets its script's debug id, if a build tool has injected one. */
function withDebugIds(frames: readonly StackFrame[], mapped: MappedFrame[]): MappedFrame[] {
  const ids = injectedDebugIds();
  return mapped.map((each, index) => {
    const debugId = each.afterOneMap === frames[index] && ids.get(each.frame.file ?? '');
    return debugId ? { ...each, frame: { ...each.frame, debugId } } : each;
  });
}

function trimContext(frames: StackFrame[]): StackFrame[] {
  let left: number = LIMITS.framesWithContext;
  return frames.map((frame) =>
    frame.source && left-- <= 0 ? { ...frame, source: { before: [], line: frame.source.line, after: [] } } : frame,
  );
}

function cleanFrame(frame: StackFrame): StackFrame {
  const named = {
    ...frame,
    ...(frame.function && { function: cleanText(frame.function, MAX_NAME) }),
    ...(frame.file && { file: cleanText(frame.file, MAX_NAME) }),
  };
  if (!frame.source) return Object.freeze(named);
  const { before, line, after } = frame.source;
  const edit = (code: string) => redactCode(code).toWellFormed();
  const source = { before: Object.freeze(before.map(edit)), line: edit(line), after: Object.freeze(after.map(edit)) };
  return Object.freeze({ ...named, source: Object.freeze(source) });
}

/** The position is set aside, or `/token:4:9` would read as a token. */
function cleanLine(line: string): string {
  const position = /(?::\d{1,10}){1,2}\)?$/.exec(line.slice(-24))?.[0] ?? '';
  const call = line.slice(0, line.length - position.length);
  return (call.length > 2 * MAX_NAME ? cleanText(call, 2 * MAX_NAME) : redactText(call)) + position;
}
