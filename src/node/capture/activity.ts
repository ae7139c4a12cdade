import { undoAll } from '../../internals/undo.ts';
import { watchOutgoingRequests } from '../http/client.ts';
import { watchLogs } from './logs/index.ts';
import { watchQueries } from './queries.ts';

/**
 * Turns log lines, outgoing requests and database calls into breadcrumbs. With `recordsLoggedErrors`, an error that is
 * given to a logger is also recorded. Returns the undo.
 */
export function watchActivity(recordsLoggedErrors: boolean): () => void {
  return undoAll([watchLogs(recordsLoggedErrors), watchOutgoingRequests(), watchQueries()]);
}
