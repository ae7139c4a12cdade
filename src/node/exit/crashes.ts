import { errorMonitor } from 'node:events';
import { getEnvironmentData, isMainThread, setEnvironmentData, type Worker } from 'node:worker_threads';
import { beforeDrain } from '../../delivery/exit-drain.ts';
import { isSentryCrashListener } from '../../internals/process-events.ts';
import { recordFrom } from '../../record/record.ts';
import { shared } from '../../runtime/shared.ts';
import { show } from '../../runtime/show.ts';
import { inUnwoundRequest } from '../http/server.ts';
import { plan, printError, report, shutDownGracefully } from './graceful-shutdown.ts';
import { onProcessEnd } from './process-end.ts';
import { recordCrash, recordHeard, settleHeard } from './uncaught.ts';
import { onAppWorker } from './workers.ts';

/** Tells the workers that a thread starts that it will record the error that they die of. */
const PARENT_WATCHES = 'faultline.v1.parent-watches';

const crashWatch = shared('node.crashes', () => ({
  /** Whether `start()` records crashes. */
  active: false,
  /** Listeners of `uncaughtException` that only tidy up before they end the process. */
  endingListeners: new WeakSet<object>(),
}));

const state = shared('node.crash-handler', () => ({
  handler: onCrash,
  /** Does nothing. While it listens, Node leaves the process running for the graceful shutdown. */
  keepAlive: () => {},
  /** The crash that the graceful shutdown is running for. */
  fatalText: undefined as string | undefined,
  record: undefined as ((error: unknown, origin: string, isFatal: boolean) => void) | undefined,
}));

/** The one crash handler. It is a monitor, so Node does not count it when it decides whether the process ends. */
function onCrash(error: unknown, origin: string): void {
  const isFatal = !appSurvivesCrashes();
  // Plain Node would be gone by now. While the clean-ups run, each write to a closed pipe fails in the same way again.
  if (isFatal && state().fatalText === show(error)) return;
  state().record?.(error, origin, isFatal);
  if (!isFatal || !process.listeners('uncaughtException').includes(state().keepAlive)) return;
  state().fatalText = show(error);
  if (crashWatch().active) printError(error);
  else report(origin, error, { print: true });
  shutDownGracefully({ code: plan().exitCodes.failure });
}

/** Whether the app has a listener that may keep the process running after an uncaught exception. */
function appSurvivesCrashes(): boolean {
  const mayRecover = (listener: object) =>
    !crashWatch().endingListeners.has(listener) && !isSentryCrashListener(listener);
  return process.hasUncaughtExceptionCaptureCallback() || process.listeners('uncaughtException').some(mayRecover);
}

function updateHandler(): void {
  const { handler, keepAlive, record } = state();
  process.off('uncaughtExceptionMonitor', handler);
  if (record || crashWatch().endingListeners.has(keepAlive)) process.on('uncaughtExceptionMonitor', handler);
}

/** Makes a crash start the graceful shutdown. */
export function shutDownOnCrash(): void {
  crashWatch().endingListeners.add(state().keepAlive);
  process.on('uncaughtException', state().keepAlive);
  updateHandler();
}

/** Records uncaught exceptions, unhandled rejections and failed workers, and changes nothing. */
export function recordCrashes(): { onRejection(reason: unknown): void; stop(): void } {
  const parentWatches = !isMainThread && getEnvironmentData(PARENT_WATCHES) === true;
  /** A rejection that nobody heard. What comes of it depends on `--unhandled-rejections`. */
  let unheard: { reason: unknown } | undefined;
  /** In strict mode a rejection is thrown first, and emitted afterwards if the process is still there. */
  let thrownFirst = false;

  const record = (mechanism: string, value: unknown, isFatal = false): void => {
    if (!isFatal) recordHeard(mechanism, value);
    else if (!parentWatches) recordCrash(mechanism, value);
  };
  const settleUnheard = (): void => {
    const rejection = unheard;
    unheard = undefined;
    if (rejection) recordFrom('unhandledRejection', rejection.reason, { handled: false });
  };
  const onRejection = (reason: unknown): void => {
    settleUnheard();
    if (thrownFirst) thrownFirst = false;
    else if (process.listenerCount('unhandledRejection') > 0) record('unhandledRejection', reason);
    else {
      unheard = { reason };
      process.nextTick(settleUnheard);
    }
  };
  const watchWorker = (worker: Worker): void => {
    // With no listener, the error is thrown in this thread, and recorded as that.
    worker.on(errorMonitor, (error) => worker.listenerCount('error') > 0 && record('worker', error));
  };

  state().record = (error, origin, isFatal) => {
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
    inUnwoundRequest(() => record(origin, value, isFatal));
  };
  updateHandler();
  const leave = beforeDrain('produce', settleUnheard);
  const leaveEnd = onProcessEnd(settleHeard);
  const leaveWorkers = onAppWorker(watchWorker);
  setEnvironmentData(PARENT_WATCHES, true);
  crashWatch().active = true;

  const stop = (): void => {
    crashWatch().active = false;
    setEnvironmentData(PARENT_WATCHES, false);
    leaveWorkers();
    leave();
    leaveEnd();
    state().record = undefined;
    updateHandler();
  };
  return { onRejection, stop };
}
