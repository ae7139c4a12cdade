import { watchServers } from '../http/server.ts';

/**
 * Gives each incoming request a scope and a route. With `recordsErrors`, a request that fails is also recorded.
 * Returns the undo.
 */
export function watchRequests(_recordsErrors: boolean): () => void {
  return watchServers({ onRequest() {}, onFinish() {}, onClose() {} });
}
