import { cached } from './cache.ts';
import type { StackFrame } from './frame.ts';
import { type MappedFrame, mapFrames, type Script } from './map-frames.ts';
import { readSource } from './source-file.ts';
import { loadSourceMap, originalText } from './source-map.ts';

const CACHE_BYTES = 64 * 2 ** 20;

const scriptAt = cached(CACHE_BYTES, loadScript, ({ text = '', map }) => text.length + (map?.size ?? 0));

/**
 * Applies source maps to the in-app frames and adds their source lines. It reads files, so it is only for stacks that
 * were made in this process. It never throws.
 */
export function resolveFrames(frames: readonly StackFrame[]): StackFrame[] {
  return mapLocalFrames(frames).map(({ frame }) => frame);
}

/** The same, with what grouping needs beside each frame. */
export function mapLocalFrames(frames: readonly StackFrame[]): MappedFrame[] {
  return mapFrames(frames, { find: findScript, arePremapped: globalThis.process?.sourceMapsEnabled });
}

function findScript(file: string, embedded?: string): Script | undefined {
  if (embedded === undefined) return scriptAt(file) ?? { text: bundledText(file), map: undefined };
  if (!embedded.includes('sourceMappingURL=')) return { text: embedded, map: undefined };
  // The map of an earlier build step is used only for the text that it was made for.
  const onDisk = scriptAt(file);
  return onDisk?.text === embedded ? onDisk : { text: embedded, map: loadSourceMap(file, embedded) };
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
