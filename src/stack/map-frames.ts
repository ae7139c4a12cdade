// Maps frames through source maps that are already parsed. It reads no file, so any source of maps can use it.
import { excerptOf, linesOf } from './excerpt.ts';
import type { StackFrame } from './frame.ts';
import { isMadeUp, restoreName } from './function-name.ts';
import { originOf } from './origin.ts';
import { type Site, siteAt } from './site.ts';
import { type OriginalPosition, originalPosition, originalText, type SourceMap } from './source-map.ts';

export interface Script {
  readonly text: string | undefined;
  readonly map: SourceMap | undefined;
}

/** Where scripts and their maps come from. */
export interface Scripts {
  /** @param embedded The file's text, if the map that named the file carries it. */
  find(file: string, embedded?: string): Script | undefined;
  /** The runtime has mapped the stack's places already, but has left some names minified. */
  readonly arePremapped?: boolean;
}

export interface MappedFrame {
  readonly frame: StackFrame;
  /** The frame after one map and with only the names that the map gives, which is what release 0.1 grouped by. */
  readonly afterOneMap: StackFrame;
  /** It is worked out on demand, since only a throw site needs one. */
  site(): Site | undefined;
}

/** A source of one build step can be the output of another. */
const MAX_MAPS = 4;
/** How many lines above and below a place are searched for its function. */
const WINDOW = 2000;

/**
 * Gives each in-app frame its original place, name and source lines. It never throws: a frame that cannot be improved
 * stays as it is.
 */
export function mapFrames(frames: readonly StackFrame[], scripts: Scripts): MappedFrame[] {
  return frames.map((frame, index) => {
    try {
      return mapFrame(frame, frames[index + 1], scripts);
    } catch {
      return unchanged(frame);
    }
  });
}

function mapFrame(frame: StackFrame, caller: StackFrame | undefined, scripts: Scripts): MappedFrame {
  if (!frame.inApp || frame.source || frame.file === undefined) return unchanged(frame);
  let script = scripts.find(frame.file);
  const name = script && caller?.file === frame.file ? calledName(frame, caller, script) : undefined;
  const steps: StackFrame[] = [];
  let mapped = frame;
  while (script?.map && mapped.inApp && steps.length < MAX_MAPS) {
    const original = originalOf(mapped, script);
    if (!original) break;
    const { file, line, column } = original;
    const isInPlace = file === mapped.file;
    const embedded = originalText(script.map, file);
    // Only the first map's name is at hand. After a second map it may be a minified one too.
    const named = steps.length === 0 ? name : undefined;
    mapped = { ...frame, ...(named && { function: named }), file, line, column, ...originOf(file) };
    steps.push(mapped);
    // A file that was minified in place names itself as its source.
    script = isInPlace ? { text: embedded, map: undefined } : mapped.inApp ? scripts.find(file, embedded) : undefined;
  }
  const hasNamesToRestore =
    steps.length > 1 || (name === undefined && (steps.length > 0 || scripts.arePremapped === true));
  return { ...withSource(mapped, script?.text, hasNamesToRestore), afterOneMap: steps[0] ?? frame };
}

function withSource(frame: StackFrame, text: string | undefined, restores: boolean): Omit<MappedFrame, 'afterOneMap'> {
  const { line, column = 1, function: printed } = frame;
  const source = text !== undefined && line !== undefined && excerptOf(text, line, column);
  if (!source) return unchanged(frame);
  const first = Math.max(line - WINDOW, 1);
  const lines = () => linesOf(text, first, line + WINDOW);
  const given = printed && !isMadeUp(printed, lines, line - first, column) ? printed : undefined;
  const name = restores && given ? restoreName(given, lines, line - first, column) : given;
  return {
    frame: { ...withName(frame, name), source },
    site: () => siteAt(lines(), line - first, column, name),
  };
}

function withName({ function: printed, ...place }: StackFrame, name: string | undefined): StackFrame {
  return name ? { function: name, ...place } : place;
}

function unchanged(frame: StackFrame): MappedFrame {
  return { frame, afterOneMap: frame, site: () => undefined };
}

function originalOf({ line, column }: StackFrame, { map }: Script): OriginalPosition | undefined {
  return map && line && column ? originalPosition(map, line, column) : undefined;
}

/** A map names a function where it is called, so the caller's place may give the name exactly. */
function calledName(frame: StackFrame, caller: StackFrame, script: Script): string | undefined {
  const name = originalOf(caller, script)?.name;
  if (!name || !caller.line || !caller.column) return undefined;
  const call = linesOf(script.text ?? '', caller.line, caller.line)[0];
  return call?.startsWith(`${frame.function}(`, caller.column - 1) ? name : undefined;
}
