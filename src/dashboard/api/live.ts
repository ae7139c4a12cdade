import { signal } from '@preact/signals';
import { apiUrl } from '../navigation/urls.ts';

const RECONNECT_MS = 3000;

/** Grows whenever what is on screen may be out of date. */
export const generation = signal(0);
export const paused = signal(false);
export const disconnected = signal(false);

export function refresh(): void {
  generation.value++;
}

/** Refreshes on each of the server's updates, until the returned function is called. */
export function followUpdates(): () => void {
  let source: EventSource | undefined;
  let retry: number | undefined;

  function disconnect() {
    source?.close();
    clearTimeout(retry);
  }

  function connect() {
    disconnect();
    // A browser allows six connections to a host, so tabs in the background must not each hold one.
    if (document.hidden) return;
    source = new EventSource(apiUrl('/live'));
    source.onmessage = () => {
      disconnected.value = false;
      refresh();
    };
    source.onerror = () => {
      // EventSource itself gives up for good after an HTTP error, such as a proxy's 502 during a restart.
      disconnect();
      disconnected.value = true;
      retry = window.setTimeout(connect, RECONNECT_MS);
    };
  }

  connect();
  document.addEventListener('visibilitychange', connect);
  return () => {
    document.removeEventListener('visibilitychange', connect);
    disconnect();
  };
}
