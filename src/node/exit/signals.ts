import { drainAtExit, queueStatuses } from '../../delivery/exit-drain.ts';
import { interceptSelfKill } from '../../internals/process-events.ts';
import { findSignalPipes, pendingSignals } from '../../internals/signal-pipe.ts';
import { flush } from '../../record/dispatch/flush.ts';
import { shared } from '../../runtime/shared.ts';
import { end, plan, shutDownGracefully, triggers } from './graceful-shutdown.ts';
import { dieOfSignal, finishBeforeSignal, signalled } from './process-end.ts';

/** The signals by which a process is usually told to end. nodemon restarts an app with SIGUSR2. */
const FATAL_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2'];

const state = shared('node.signals', () => ({
  /** Every loaded copy of the package uses the listener of the first. */
  listener: onSignal,
  /** Set while `start()` runs. It tells whether a destination needs the event loop to deliver. */
  needsLoop: undefined as (() => boolean) | undefined,
}));

/** The one signal handler. It starts the graceful shutdown if the app asked for that, or else delivers and dies. */
function onSignal(signal: NodeJS.Signals, number?: number): void {
  if (triggers().signals.get(signal) === state().listener) {
    const code = plan().exitCodes.signal;
    const outcome = code === undefined ? { signal } : { code };
    // Whoever sends a second signal does not want to wait.
    if (triggers().signalled) end(outcome);
    triggers().signalled = true;
    shutDownGracefully(outcome);
    return;
  }
  // Without a number, the event came from `process.emit`, which kills nothing.
  if (number === undefined || !wouldKill(signal)) return;
  const isSecond = signalled().dyingOf !== undefined;
  signalled().dyingOf = signal;
  // Our own queues drain while the app stands still. The loop turns again only for a destination that needs it.
  const leftMs = drainAtExit(true);
  const isDone = queueStatuses().every(({ unsent }) => unsent === 0) && !state().needsLoop?.();
  if (isSecond || isDone) dieOfSignal(signal);
  else flush(leftMs).then(() => dieOfSignal(signal));
}

/** Whether the signal would kill plain Node now, and `start()` has to deliver first. */
function wouldKill(signal: NodeJS.Signals): boolean {
  const { listener, needsLoop } = state();
  if (!needsLoop || signalled().isReleased || !FATAL_SIGNALS.includes(signal)) return false;
  return !triggers().signals.has(signal) && process.listeners(signal).every((other) => other === listener);
}

/** The signals that would kill plain Node now. One that the app handles, also by `onExit()`, is not among them. */
export function signalsOnlyWeHandle(): NodeJS.Signals[] {
  return FATAL_SIGNALS.filter(wouldKill);
}

/** A signal that would have killed plain Node already. It came during synchronous work, and still waits for the loop. */
export function unhandledSignal(): NodeJS.Signals | undefined {
  return pendingSignals(findSignalPipes()).find(wouldKill);
}

/** Takes our listener off `signalsOnlyWeHandle()`, so that they kill even while the loop is blocked. Returns the undo. */
export function releaseSignals(): () => void {
  const setReleased = (isReleased: boolean): void => {
    signalled().isReleased = isReleased;
    FATAL_SIGNALS.forEach(updateListener);
  };
  setReleased(true);
  return () => setReleased(false);
}

/** For when another thread is about to kill the process with one of `signalsOnlyWeHandle()`. */
export function prepareToDie(): void {
  finishBeforeSignal();
  releaseSignals();
}

/**
 * Adds or removes our listener. For delivery alone, it is there only while the app has none. Then an app with a handler
 * decides what happens, and a handler that counts the others (as signal-exit does) finds itself alone.
 */
function updateListener(signal: NodeJS.Signals): void {
  const { listener } = state();
  const isWanted = triggers().signals.get(signal) === listener || wouldKill(signal);
  if (isWanted === process.listeners(signal).includes(listener)) return;
  if (isWanted) process.on(signal, listener);
  else process.off(signal, listener);
}

/** Makes the plan's signals start the graceful shutdown. It may be called again, after the signals have changed. */
export function shutDownOnSignals(): void {
  const { signals } = triggers();
  for (const [signal, listener] of signals) {
    if (plan().signals.includes(signal)) continue;
    signals.delete(signal);
    process.off(signal, listener);
  }
  for (const signal of plan().signals) {
    if (!signals.has(signal)) signals.set(signal, state().listener);
    updateListener(signal);
  }
}

/** Delivers before a signal kills the process. Returns the undo. */
export function deliverOnSignals(needsLoop: () => boolean): () => void {
  state().needsLoop = needsLoop;
  const isFatal = (event: unknown): event is NodeJS.Signals => FATAL_SIGNALS.includes(event as NodeJS.Signals);
  // A tick later, because Node would stop listening for the signal if ours left before the app's is in.
  const onAdded = (event: unknown, listener: unknown): void => {
    if (isFatal(event) && listener !== state().listener) process.nextTick(updateListener, event);
  };
  const onRemoved = (event: unknown, listener: unknown): void => {
    if (!isFatal(event)) return;
    // An app that removes all listeners has cancelled the graceful shutdown too.
    if (triggers().signals.get(event) === listener) triggers().signals.delete(event);
    if (signalled().isReleased) process.nextTick(updateListener, event);
    else updateListener(event);
  };
  process.on('newListener', onAdded);
  // Ahead of Node's own listener, so that there is no moment in which a signal goes unheard.
  (process as NodeJS.EventEmitter).prependListener('removeListener', onRemoved);
  FATAL_SIGNALS.forEach(updateListener);

  // Handlers commonly end by raising the signal again. That kills at once, where a listener would run a turn later.
  const restoreKill = interceptSelfKill((signal) => {
    if (!wouldKill(signal)) return false;
    dieOfSignal(signal);
    return true;
  });
  return () => {
    state().needsLoop = undefined;
    restoreKill();
    process.off('newListener', onAdded).off('removeListener', onRemoved);
    FATAL_SIGNALS.forEach(updateListener);
  };
}
