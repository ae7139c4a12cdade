import { errorMonitor } from 'node:events';
import { getEnvironmentData, isMainThread, setEnvironmentData, type Worker } from 'node:worker_threads';
import { context } from '@opentelemetry/api';
import { beforeDrain, drainAtExit } from '../../delivery/exit-drain.ts';
import { ownThreads } from '../../delivery/thread/index.ts';
import type { Interceptors } from '../../internals/process-events.ts';
import { recordFrom } from '../../record/record.ts';
import { shared } from '../../runtime/shared.ts';
import { unwoundContext } from '../http/server.ts';

/** Tells the workers that a thread starts that it will record the error that they die of. */
const PARENT_WATCHES = 'faultline.v1.parent-watches';

export const crashWatch: () => { active: boolean; endingListeners: WeakSet<object> } = shared('node.crashes', () => ({
  active: false,
  /** Listeners of `uncaughtException` that only tidy up before they end the process. */
  endingListeners: new WeakSet(),
}));

/** Whether the app has a listener that may keep the process running after an uncaught exception. */
export function appSurvivesCrashes(): boolean {
  const listeners = process.listeners('uncaughtException');
  // Sentry marks its listener with `_errorHandler`, and exits if it is the only one.
  const mayRecover = (listener: object) =>
    !crashWatch().endingListeners.has(listener) && !('_errorHandler' in listener);
  return process.hasUncaughtExceptionCaptureCallback() || listeners.some(mayRecover);
}

/** Records uncaught exceptions, unhandled rejections and failed workers, and changes nothing. */
export function watchCrashes(): { interceptors: Interceptors; stop(): void } {
  const parentWatches = !isMainThread && getEnvironmentData(PARENT_WATCHES) === true;
  /** A rejection that nobody heard. What comes of it depends on `--unhandled-rejections`. */
  let unheard: { reason: unknown } | undefined;
  /** In strict mode a rejection is thrown first, and emitted afterwards if the process is still there. */
  let thrownFirst = false;

  const record = (mechanism: string, value: unknown, fatal: boolean): void => {
    if (fatal && parentWatches) return;
    recordFrom(mechanism, value, fatal ? { handled: false, severity: 'fatal' } : { handled: false });
  };
  const settleUnheard = (): void => {
    const rejection = unheard;
    unheard = undefined;
    if (rejection) record('unhandledRejection', rejection.reason, false);
  };
  const monitor = (error: unknown, origin: string): void => {
    // Node wraps a reason that is not an error, so the reason itself is taken where it is known.
    const rejection = origin === 'unhandledRejection' ? unheard : undefined;
    if (rejection) unheard = undefined;
    else if (origin === 'unhandledRejection') {
      thrownFirst = true;
      queueMicrotask(() => {
        thrownFirst = false;
      });
    }
    const value = rejection ? rejection.reason : error;
    context.with(unwoundContext() ?? context.active(), () => record(origin, value, !appSurvivesCrashes()));
  };
  const watchWorker = (worker: Worker): void => {
    if (ownThreads().has(worker)) return;
    // With no listener, the error is thrown in this thread, and recorded as that.
    worker.on(errorMonitor, (error) => worker.listenerCount('error') > 0 && record('worker', error, false));
  };

  const interceptors: Interceptors = {
    unhandledRejection(emit, [reason]) {
      settleUnheard();
      if (thrownFirst) thrownFirst = false;
      else if (process.listenerCount('unhandledRejection') > 0) record('unhandledRejection', reason, false);
      else {
        unheard = { reason };
        process.nextTick(settleUnheard);
      }
      return emit();
    },
    uncaughtException(emit) {
      // When a listener throws, Node exits with code 7 and emits nothing more.
      let returned = false;
      try {
        const heard = emit();
        returned = true;
        return heard;
      } finally {
        if (!returned) drainAtExit();
      }
    },
  };
  const leave = beforeDrain('produce', settleUnheard);
  process.on('uncaughtExceptionMonitor', monitor).on('worker', watchWorker);
  setEnvironmentData(PARENT_WATCHES, true);
  crashWatch().active = true;

  const stop = (): void => {
    crashWatch().active = false;
    setEnvironmentData(PARENT_WATCHES, false);
    process.off('uncaughtExceptionMonitor', monitor).off('worker', watchWorker);
    leave();
  };
  return { interceptors, stop };
}
