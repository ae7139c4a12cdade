import { readRoutes } from '../server/http/api.ts';
import { apiFailure } from '../server/http/failure.ts';
import { HttpError } from '../server/http-error.ts';
import { openReader } from '../server/store/sqlite/reader.ts';

/** The API's reading routes over a database file, with no socket. */
export function localApi(file: string): (path: string) => Response | Promise<Response> {
  const routes = readRoutes(openReader(file)).onError((error, c) =>
    apiFailure(c, error instanceof HttpError ? error : new HttpError(503, `cannot read ${file}: ${error.message}`)),
  );
  return (path) => routes.request(path);
}
