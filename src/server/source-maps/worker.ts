// The thread that parses maps and applies them. A large map takes a second to decode, which ingest must not wait for.
import { parentPort } from 'node:worker_threads';
import { cached } from '../../stack/cache.ts';
import type { Script } from '../../stack/map-frames.ts';
import { parseSourceMap } from '../../stack/source-map.ts';
import { HttpError } from '../http-error.ts';
import { textsOf } from './artifact.ts';
import { MIB } from './limits.ts';
import { countSeparators, readMapJson } from './map-json.ts';
import { type MappingRequest, mapScriptFrames, type OriginalFrames } from './original-frames.ts';

export type Tasks = typeof tasks;
export type Reply = { readonly result: unknown } | { readonly failure: string; readonly status?: HttpError['status'] };

const CACHE_BYTES = 256 * MIB;
const SEGMENT_BYTES = 100;
const NOT_LOADED = new Error('the artifact is not loaded');

let supplied: Uint8Array | undefined;
const scriptOf = cached(CACHE_BYTES, load, ({ weight }) => weight);

const tasks = {
  /** Throws if the artifact is not fit to be stored. False if it has no map, as a script that is uploaded alone. */
  check(packed: Uint8Array): boolean {
    const { json } = textsOf(packed);
    if (json !== undefined) readMapJson(json);
    return json !== undefined;
  },

  /** Undefined if the artifact with this key is not in memory. The caller then sends it along. */
  map(request: MappingRequest, key: string, packed?: Uint8Array): OriginalFrames | undefined {
    supplied = packed;
    try {
      return mapScriptFrames(request, scriptOf(key));
    } catch (error) {
      if (error === NOT_LOADED) return undefined;
      throw error;
    } finally {
      supplied = undefined;
    }
  },
};

function load(): Script & { readonly weight: number } {
  if (!supplied) throw NOT_LOADED;
  const { text, json } = textsOf(supplied);
  if (json === undefined) throw new Error('the stored artifact has no source map');
  const weight = text.length + json.length + SEGMENT_BYTES * countSeparators(json);
  // Without a URL the sources stay relative, so one parsed map serves the script wherever it is deployed.
  return { text, map: parseSourceMap(json, ''), weight };
}

function answer([name, args]: [keyof Tasks, unknown[]]): Reply {
  try {
    return { result: Reflect.apply(tasks[name], undefined, args) };
  } catch (error) {
    return { failure: (error as Error).message, status: error instanceof HttpError ? error.status : undefined };
  }
}

parentPort?.on('message', (call) => parentPort?.postMessage(answer(call)));
