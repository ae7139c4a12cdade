import { posix, win32 } from 'node:path';
import { cleanText } from '../../redaction/clean-text.ts';
import { redactCode } from '../../redaction/text.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { mapFrames, type Script } from '../../stack/map-frames.ts';
import type { SitedFrame } from '../../stack/site.ts';
import { sitesAsText, withSites } from '../../wire/grouping/site-text.ts';

export interface MappingRequest {
  /** A whole stack, because a function's name is found at its caller. Only the places and names are needed. */
  readonly frames: readonly StackFrame[];
  readonly debugId: string;
}

/** By the index of the frame. There is nothing for a frame of another script, or one that the map does not cover. */
export type OriginalFrames = readonly (SitedFrame | undefined)[];

const MAX_NAME = 512;
/** Stands for the script, so that no source in the map can be taken for it. */
const SCRIPT = '\0';
/** What bundlers put before a path in the project: `webpack://shop/./`, `turbopack:///[project]/` or `../`. */
const OUTSIDE_PROJECT = /^(?:[a-z][\w+.-]+:\/\/[^/]*\/(?:\[project\]\/)?)?(?:\.{1,2}\/)*/i;

/** Maps the frames of one script with the rules that the SDK applies to a map on disk, and redacts them. */
export function mapScriptFrames({ frames, debugId }: MappingRequest, script: Script | undefined): OriginalFrames {
  // Until it is mapped, nobody knows whose code a bundle's frame is.
  const own = frames.map((frame) =>
    frame.debugId === debugId ? { ...frame, file: SCRIPT, inApp: true } : { inApp: false },
  );
  // The server's own files are never read, whatever a map or a frame names.
  const mapped = mapFrames(own, { find: (file, text) => (file === SCRIPT ? script : { text, map: undefined }) });
  const sited = withSites(
    mapped.map(({ frame }) => frame),
    sitesAsText(mapped),
  );
  return sited.map(({ debugId: _, ...frame }, index) => {
    if (frame.file === undefined || frame.file === SCRIPT) return undefined;
    const { source } = frame;
    return {
      ...frame,
      function: frame.function && cleanText(frame.function, MAX_NAME),
      file: cleanText(locate(frame.file, frames[index]?.file ?? ''), MAX_NAME),
      source: source && { before: source.before.map(clean), line: clean(source.line), after: source.after.map(clean) },
    };
  });
}

/**
 * For a script on a disk, this is the path that the SDK would have found there, so the error has the same group. A
 * served script's sources are named within their project, since its host and folder say nothing about them.
 */
function locate(source: string, script: string): string {
  const path = script.startsWith('/') ? posix : win32.isAbsolute(script) ? win32 : undefined;
  if (!path) return source.replace(OUTSIDE_PROJECT, '');
  return source.includes('://') ? source : path.resolve(path.dirname(script), source);
}

function clean(line: string): string {
  return redactCode(line).toWellFormed();
}
