import type { Hono } from 'hono';
import type { Access } from '../http/access.ts';
import type { BeforeGrouping, NodeEnv } from '../http/ingest.ts';
import type { ThrottledLog } from '../log.ts';
import { applyMaps } from './apply.ts';
import { type MapStore, openLibrary } from './library.ts';
import { createMapper } from './mapper.ts';
import { uploadRoutes } from './routes.ts';

export interface SourceMaps {
  readonly routes: Hono<NodeEnv>;
  readonly apply: BeforeGrouping;
}

/** Takes uploads of source maps by debug id, and applies them to errors. Neither costs anything until it is used. */
export function sourceMaps(store: MapStore, access: Access, log: ThrottledLog): SourceMaps {
  const library = openLibrary(store, log);
  return { routes: uploadRoutes(store, library, access, log), apply: applyMaps(createMapper(library, log), log) };
}

/** Only applies maps. It is for a store that finds errors which have not come through the server's routes. */
export function storedMaps(store: MapStore, log: ThrottledLog): BeforeGrouping {
  return applyMaps(createMapper(openLibrary(store, log), log), log);
}
