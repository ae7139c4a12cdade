import { isMainThread } from 'node:worker_threads';
import { beforeDrain, drainAtExit } from '../../delivery/exit-drain.ts';
import { intercept } from '../../internals/process-events.ts';
import { undoAll } from '../../internals/undo.ts';
import { isBuiltIn } from '../../record/dispatch/destination.ts';
import { activeDestinations } from '../../record/dispatch/destinations.ts';
import { sendPendingRecords } from '../../record/pending.ts';
import type { AppSdk } from '../otel/app-sdk/index.ts';
import { recordCrashes, shutDownOnCrash } from './crashes.ts';
import { cleanUp, plan, startCleanUps, triggers } from './graceful-shutdown.ts';
import { dieOfSignal, runEndHooks, signalled } from './process-end.ts';
import { deliverOnSignals, shutDownOnSignals, unhandledSignal } from './signals.ts';
import { sendForWorkers } from './workers.ts';

/** For `start()`: records and delivers however the process ends, without changing how it ends. Returns the undo. */
export function installProcessHooks(appSdk: AppSdk): () => void {
  const needsLoop = () => appSdk.needsLoop() || !activeDestinations().every(isBuiltIn);
  // Signals first: Node binds `process.emit` as it starts to listen, which keeps our wrapper out of the app's stacks.
  const leaveSignals = isMainThread ? deliverOnSignals(needsLoop) : undefined;
  const crashes = recordCrashes();
  const leaveDrain = beforeDrain('produce', sendPendingRecords);
  const leaveWorkers = sendForWorkers();
  let lookedForSignals = false;

  const stopIntercepting = intercept({
    unhandledRejection(emit, [reason]) {
      crashes.onRejection(reason);
      return emit();
    },
    uncaughtException(emit) {
      // When a listener throws, Node exits with code 7 and emits nothing more.
      let heard: boolean | undefined;
      try {
        heard = emit();
        return heard;
      } finally {
        if (heard === undefined) {
          runEndHooks();
          drainAtExit();
        }
      }
    },
    // A signal that came during the last stretch of work is noticed only if the loop turns once more.
    beforeExit(emit) {
      lookedForSignals = !lookedForSignals;
      if (!lookedForSignals) return emit();
      setImmediate(() => appSdk.forceFlush());
      return false;
    },
    exit(emit) {
      // The app may come to its own end while we deliver after a signal.
      const dyingOf = signalled().dyingOf ?? (isMainThread ? unhandledSignal() : undefined);
      if (dyingOf) dieOfSignal(dyingOf);
      runEndHooks();
      try {
        return emit();
      } finally {
        // Once more, for the occurrences that were suppressed in the app's listeners.
        drainAtExit();
      }
    },
  });
  return undoAll([stopIntercepting, leaveWorkers, leaveDrain, crashes.stop, leaveSignals]);
}

/** For `onExit()` and `runMain()`: makes every ending run the clean-ups. It may be called again. */
export function installShutdownHooks(): void {
  if (isMainThread) shutDownOnSignals();
  if (triggers().once) return;
  triggers().once = true;
  // A worker's crash is for its parent to hear of, which a listener here would prevent.
  if (isMainThread) shutDownOnCrash();
  // The loop is empty, so the process will end by itself once the clean-ups are done.
  process.on('beforeExit', () => plan().cleanUps.length > 0 && cleanUp());
  process.on('exit', (code) => {
    startCleanUps();
    if (plan().failed && !plan().ending && code === 0) process.exitCode = plan().exitCodes.failure;
  });
}
