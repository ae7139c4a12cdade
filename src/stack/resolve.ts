import { cached } from './cache.ts';
import { excerptOf, linesOf } from './excerpt.ts';
import type { StackFrame } from './frame.ts';
import { originOf } from './origin.ts';
import { readSource } from './source-file.ts';
import { loadSourceMap, type OriginalPosition, originalPosition, originalText, type SourceMap } from './source-map.ts';

interface Script {
  readonly text: string;
  readonly map: SourceMap | undefined;
}

const CACHE_BYTES = 64 * 2 ** 20;

const scriptAt = cached(CACHE_BYTES, loadScript, ({ text, map }) => text.length + (map?.size ?? 0));

/**
 * Applies source maps to the in-app frames and adds their source lines. It reads files, so it is only for stacks that
 * were made in this process. Never throws: a frame that cannot be improved stays as it is.
 */
export function resolveFrames(frames: readonly StackFrame[]): StackFrame[] {
  return frames.map((frame, index) => {
    try {
      return resolveFrame(frame, frames[index + 1]);
    } catch {
      return frame;
    }
  });
}

function resolveFrame(frame: StackFrame, caller: StackFrame | undefined): StackFrame {
  if (!frame.inApp || frame.source || frame.file === undefined) return frame;
  const script = scriptAt(frame.file);
  const original = originalOf(frame, script);
  if (!script?.map || !original) return withSource(frame, script?.text ?? bundledText(frame.file));

  const { file, line, column } = original;
  const name = caller?.file === frame.file ? originalName(frame, caller, script) : undefined;
  const mapped = { ...frame, ...(name && { function: name }), file, line, column, ...originOf(file) };
  return mapped.inApp ? withSource(mapped, originalText(script.map, file) ?? scriptAt(file)?.text) : mapped;
}

/** A frame that Node or a loader has mapped names the original file, which has no map: so nothing is mapped twice. */
function originalOf({ line, column }: StackFrame, script: Script | undefined): OriginalPosition | undefined {
  return script?.map && line && column ? originalPosition(script.map, line, column) : undefined;
}

/** Minified names change with each build, which would split groups. Maps name a function only where it is called. */
function originalName(frame: StackFrame, caller: StackFrame, script: Script): string | undefined {
  const name = originalOf(caller, script)?.name;
  if (!name || !caller.line || !caller.column) return undefined;
  const call = linesOf(script.text, caller.line, caller.line)[0];
  return call?.startsWith(`${frame.function}(`, caller.column - 1) ? name : undefined;
}

/** Under `--enable-source-maps`, frames name files that a bundle was deployed without. Its map may carry them. */
function bundledText(file: string): string | undefined {
  const map = process.sourceMapsEnabled ? scriptAt(process.argv[1] ?? '')?.map : undefined;
  return map && originalText(map, file);
}

function loadScript(file: string): Script | undefined {
  const text = readSource(file);
  return text === undefined ? undefined : { text, map: loadSourceMap(file, text) };
}

function withSource(frame: StackFrame, text: string | undefined): StackFrame {
  const source = text !== undefined && frame.line !== undefined && excerptOf(text, frame.line, frame.column);
  return source ? { ...frame, source } : frame;
}
