import { cached } from './cache.ts';
import { excerptOf } from './excerpt.ts';
import type { StackFrame } from './frame.ts';
import { originOf } from './origin.ts';
import { readSource } from './source-file.ts';
import { loadSourceMap, originalPosition, type SourceMap } from './source-map.ts';

interface Script {
  readonly text: string;
  readonly map: SourceMap | undefined;
}

const CACHE_BYTES = 48 * 2 ** 20;

const scriptAt = cached(CACHE_BYTES, loadScript, ({ text, map }) => text.length + (map?.size ?? 0));

/**
 * Applies source maps to the in-app frames and adds their source lines. It reads files, so it is only for stacks that
 * were made in this process. Never throws: a frame that cannot be improved stays as it is.
 */
export function resolveFrames(frames: readonly StackFrame[]): StackFrame[] {
  return frames.map((frame) => {
    try {
      return resolveFrame(frame);
    } catch {
      return frame;
    }
  });
}

function resolveFrame(frame: StackFrame): StackFrame {
  const { file, line, column } = frame;
  if (!frame.inApp || frame.source || file === undefined || line === undefined) return frame;
  // A frame that Node or a loader has mapped names the original file, which has no map: so nothing is mapped twice.
  const script = scriptAt(file);
  const original = script?.map && column !== undefined ? originalPosition(script.map, line, column) : undefined;
  if (!original) return withSource(frame, script?.text);

  const { text, ...place } = original;
  const mapped = { ...frame, ...place, ...originOf(place.file) };
  return mapped.inApp ? withSource(mapped, text ?? scriptAt(place.file)?.text) : mapped;
}

function loadScript(file: string): Script | undefined {
  const text = readSource(file);
  return text === undefined ? undefined : { text, map: loadSourceMap(file, text) };
}

function withSource(frame: StackFrame, text: string | undefined): StackFrame {
  const source = text !== undefined && frame.line !== undefined && excerptOf(text, frame.line, frame.column);
  return source ? { ...frame, source } : frame;
}
