import { useEffect } from 'preact/hooks';
import { paused, refresh } from '../api/live.ts';

/** SDKs send spans in batches, by default every five seconds, so they trail the error. No live update announces them. */
const LATE_MS = 30_000;
const POLL_MS = 2000;

/** Keeps refreshing while the trace of an error that happened at `time` may still be growing. */
export function useLateSpans(time: string | undefined): void {
  useEffect(() => {
    if (!time || paused.value) return;
    const timer = setInterval(() => {
      if (Math.abs(Date.now() - Date.parse(time)) < LATE_MS) refresh();
      else clearInterval(timer);
    }, POLL_MS);
    return () => clearInterval(timer);
  }, [time, paused.value]);
}
