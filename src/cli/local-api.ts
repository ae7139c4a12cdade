import type { Hono } from 'hono';
import { readRoutes } from '../server/http/api.ts';
import { apiFailure } from '../server/http/failure.ts';
import { triageRoutes } from '../server/http/triage.ts';
import { HttpError } from '../server/http-error.ts';
import { databaseIn } from '../server/store/sqlite/location.ts';
import { openReader } from '../server/store/sqlite/reader.ts';
import type { Reader } from '../server/store/store.ts';
import { unusableFolder } from './failure.ts';
import { withStore } from './open-store.ts';

export type Fetcher = (path: string, init?: RequestInit) => Promise<Response>;

/**
 * The API's routes over a data folder, with no socket. Each request opens the database anew, because `faultline mcp`
 * runs for days, in which a server may upgrade the file.
 */
export function localApi(folder: string): Fetcher {
  const file = databaseIn(folder);
  return async (path, init) => {
    const answer = async (routes: Hono) =>
      routes
        .onError((error, c) =>
          apiFailure(
            c,
            error instanceof HttpError ? error : new HttpError(503, `cannot read ${file}: ${error.message}`),
          ),
        )
        .request(path, init);
    // The empty URL keeps FAULTLINE_CLICKHOUSE_URL from choosing another store than the one that is read.
    if (init) return withStore({ data: folder, clickhouse: '' }, (store) => answer(triageRoutes(store)));
    const reader = readerOf(folder);
    return answer(readRoutes(reader)).finally(() => reader.close());
  };
}

function readerOf(folder: string): Reader {
  try {
    return openReader(databaseIn(folder));
  } catch (error) {
    throw unusableFolder(folder, error as Error);
  }
}
