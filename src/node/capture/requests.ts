import { guarded } from '../../internals/guard.ts';
import { undoAll } from '../../internals/undo.ts';
import { watchServers } from '../http/server.ts';
import { captureFailedRequests, settleClosedRequest, settleRequest } from './failed-requests.ts';
import { watchFrameworks } from './frameworks.ts';

/**
 * Gives each incoming request a scope and a route. With `recordsErrors`, a request that fails is also recorded.
 * Returns the undo.
 */
export function watchRequests(recordsErrors: boolean): () => void {
  const frameworks = watchFrameworks();
  const stopRecording = captureFailedRequests(recordsErrors);
  const unwatchServers = watchServers({
    onRequest: frameworks.onServer,
    onFinish: guarded('the capture of failed requests', settleRequest),
    onClose: guarded('the capture of failed requests', settleClosedRequest),
  });
  return undoAll([unwatchServers, stopRecording, frameworks.stop]);
}
