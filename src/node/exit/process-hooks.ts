import { isMainThread } from 'node:worker_threads';
import { beforeDrain, drainAtExit } from '../../delivery/exit-drain.ts';
import { intercept } from '../../internals/process-events.ts';
import { activeDestinations } from '../../record/dispatch/destinations.ts';
import { sendSuppressedCounts } from '../../record/sampling.ts';
import type { AppSdk } from '../otel/app-sdk/index.ts';
import { watchCrashes } from './crashes.ts';
import { watchSignals } from './signals.ts';

/** The destinations whose queues can be drained without the event loop. */
const DRAINED = new Set(['otlp', 'log', 'sentry']);

/** Hooks every way in which the process can end. Returns the undo. */
export function installProcessHooks(appSdk: AppSdk): () => void {
  const needsLoop = () => appSdk.needsLoop() || activeDestinations().some(({ name }) => !DRAINED.has(name));
  // Signals first: Node binds `process.emit` as it starts to listen, which keeps our wrapper out of the app's stacks.
  const signals = isMainThread ? watchSignals(needsLoop) : undefined;
  const crashes = watchCrashes();
  const leave = beforeDrain('produce', sendSuppressedCounts);
  let lookedForSignals = false;

  const stopIntercepting = intercept({
    ...crashes.interceptors,
    // A signal that came during the last stretch of work is noticed only if the loop turns once more.
    beforeExit(emit) {
      lookedForSignals = !lookedForSignals;
      if (!lookedForSignals) return emit();
      setImmediate(() => appSdk.forceFlush());
      return false;
    },
    exit(emit) {
      signals?.dieIfSignalled();
      try {
        return emit();
      } finally {
        // Once more, for the occurrences that were suppressed in the app's listeners.
        drainAtExit();
      }
    },
  });
  return () => {
    stopIntercepting();
    leave();
    crashes.stop();
    signals?.stop();
  };
}
