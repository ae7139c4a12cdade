import { cached } from '../../stack/cache.ts';
import type { StackFrame } from '../../stack/frame.ts';
import type { SitedFrame } from '../../stack/site.ts';
import type { ThrottledLog } from '../log.ts';
import { debugIdFrom } from './artifact.ts';
import type { Library } from './library.ts';
import { MIB } from './limits.ts';
import type { MappingRequest, OriginalFrames } from './original-frames.ts';
import { mapThread } from './thread.ts';
import { oneAtATime } from './waiting.ts';

/**
 * Gives a stack its original frames. It returns the same array if no map applies. Work that has not begun by
 * `deadline`, a time of `performance.now()`, is left undone.
 */
export type Mapper = (frames: readonly StackFrame[], deadline: number) => Promise<readonly SitedFrame[]>;

interface Mapping {
  result?: Promise<OriginalFrames | undefined> | undefined;
  /** The latest of the requests that wait for the result. */
  deadline: number;
}

const CACHE_BYTES = 32 * MIB;
/** A frame with its source lines is about this many times as long as its place. */
const RESULT_WEIGHT = 8;
const IDLE_MS = 10 * 60_000;

export function createMapper(library: Library, log: ThrottledLog): Mapper {
  const thread = mapThread(IDLE_MS);
  const inTurn = oneAtATime();
  // The errors of a storm have one stack, so only the first of them goes to the thread.
  const mappingOf = cached(
    CACHE_BYTES,
    (key) => ({ deadline: 0, weight: key.length * RESULT_WEIGHT }),
    ({ weight }) => weight,
  );

  async function askThread(request: MappingRequest, version: string): Promise<OriginalFrames | undefined> {
    const frames = await thread('map', request, version);
    const packed = frames ? undefined : await library.get(request.debugId);
    return packed ? thread('map', request, version, packed) : frames;
  }

  async function mapScript(request: MappingRequest, deadline: number): Promise<OriginalFrames | undefined> {
    const entry = (await library.list()).get(request.debugId);
    if (!entry) {
      const remedy = 'Upload maps before the deploy, with "faultline sourcemaps"';
      log('missing map', `no source map has the debug id ${request.debugId}, so errors stay minified. ${remedy}.`);
      return undefined;
    }
    void library.markUsed(entry);
    const version = `${entry.key} ${entry.storedAtMs}`;
    const mapping = mappingOf(version + JSON.stringify(request.frames)) as Mapping;
    mapping.deadline = Math.max(mapping.deadline, deadline);
    mapping.result ??= inTurn(async () => {
      let frames: OriginalFrames | undefined;
      try {
        if (performance.now() < mapping.deadline) frames = await askThread(request, version);
        return frames;
      } finally {
        // The next error with this stack tries again.
        if (!frames) mapping.result = undefined;
      }
    });
    return mapping.result;
  }

  return async (frames, deadline) => {
    const places = frames.map(({ function: name, line, column, file, debugId }): StackFrame => {
      const id = debugIdFrom(debugId);
      return id ? { function: name, file, line, column, inApp: true, debugId: id } : { inApp: false };
    });
    const ids = new Set(places.flatMap(({ debugId }) => debugId ?? []));
    const results = await Promise.all(Array.from(ids, (debugId) => mapScript({ frames: places, debugId }, deadline)));
    const originals = frames.map((_, index) => results.find((result) => result?.[index])?.[index]);
    if (!originals.some(Boolean)) return frames;
    return frames.map((frame, index) => (originals[index] ? { ...originals[index], vars: frame.vars } : frame));
  };
}
