import { isMainThread } from 'node:worker_threads';
import { beforeDrain, endDelivery } from '../destinations/delivery/ending.ts';
import { activeDestinations } from '../record/destinations.ts';
import { sendRemainders } from '../record/sampling.ts';
import type { AppSdk } from './app-sdk/index.ts';
import { watchCrashes } from './crashes.ts';
import { intercept } from './process-events.ts';
import { watchSignals } from './signals.ts';

/** The destinations whose queues can be drained without the event loop. */
const DRAINED = new Set(['otlp', 'log', 'sentry']);

/** Hooks every way in which the process can end. Returns the undo. */
export function watchEndings(appSdk: AppSdk): () => void {
  const needsLoop = () => appSdk.needsLoop() || activeDestinations().some(({ name }) => !DRAINED.has(name));
  let lookedForSignals = false;
  const undos = [
    // Signals first: Node binds `process.emit` as it starts to listen, which keeps our wrapper out of the app's stacks.
    isMainThread ? watchSignals(needsLoop) : () => {},
    watchCrashes(),
    beforeDrain('produce', sendRemainders),
    intercept({
      // A signal that came during the last stretch of work is noticed only if the loop turns once more.
      beforeExit(emit) {
        lookedForSignals = !lookedForSignals;
        if (!lookedForSignals) return emit();
        setImmediate(() => appSdk.hurry());
        return false;
      },
      // Again after the app's listeners, for the occurrences that they had suppressed.
      exit(emit) {
        try {
          return emit();
        } finally {
          endDelivery();
        }
      },
    }),
  ];
  return () => {
    for (const undo of undos.reverse()) undo();
  };
}
