import { constants } from 'node:os';
import { isatty } from 'node:tty';
import { drainAtExit, queueStatuses, resumeDelivery } from '../../delivery/exit-drain.ts';
import { patch } from '../../internals/patch.ts';
import { flush } from '../../record/dispatch/flush.ts';

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/**
 * Delivers before a signal kills the process, and then lets it. Our listener is there only while the app has none:
 * with one, the app decides, and a listener that counts the others (as signal-exit does) finds itself alone.
 * `dieIfSignalled` is for an app that comes to its own end while we deliver.
 */
export function watchSignals(needsLoop: () => boolean): { dieIfSignalled(): void; stop(): void } {
  let watching = true;
  let dyingOf: NodeJS.Signals | undefined;

  const appListens = (signal: NodeJS.Signals) => process.listeners(signal).some((listener) => listener !== onSignal);
  const review = (signal: NodeJS.Signals): void => {
    const wanted = watching && !appListens(signal);
    if (wanted === process.listeners(signal).includes(onSignal)) return;
    if (wanted) process.on(signal, onSignal);
    else process.off(signal, onSignal);
  };
  const die = (signal: NodeJS.Signals): void => {
    drainAtExit();
    watching = false;
    process.removeAllListeners(signal);
    // Node would do this itself, had there never been a listener.
    if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
    process.kill(process.pid, signal);
    // Still here: process 1 cannot be killed by a signal that it does not handle.
    watching = true;
    dyingOf = undefined;
    resumeDelivery();
    review(signal);
  };
  function onSignal(signal: NodeJS.Signals, number?: number): void {
    // Without a number, the event came from `process.emit`, which kills nothing.
    if (number === undefined || appListens(signal)) return;
    const again = dyingOf !== undefined;
    dyingOf = signal;
    // Our own queues drain while the app stands still. The loop turns again only for a destination that needs it.
    const leftMs = drainAtExit(true);
    const isDone = queueStatuses().every(({ unsent }) => unsent === 0) && !needsLoop();
    if (again || isDone) die(signal);
    else flush(leftMs).then(() => die(signal));
  }

  const isWatched = (event: unknown): event is NodeJS.Signals => SIGNALS.includes(event as NodeJS.Signals);
  // A tick later, because Node would stop listening for the signal if ours left before the app's is in.
  const onAdded = (event: unknown) => isWatched(event) && process.nextTick(review, event);
  const onRemoved = (event: unknown) => isWatched(event) && review(event);
  process.on('newListener', onAdded);
  // Ahead of Node's own, so that there is no moment in which a signal goes unheard.
  (process as NodeJS.EventEmitter).prependListener('removeListener', onRemoved);
  SIGNALS.forEach(review);

  // Handlers commonly end by raising the signal again. That kills at once, where a listener would run a turn later.
  const restoreKill = patch(process, 'kill', (original) => (pid, signal = 'SIGTERM') => {
    const name = SIGNALS.find((known) => signal === known || signal === constants.signals[known]);
    if (!watching || !name || Number(pid) !== process.pid || appListens(name))
      return original.call(process, pid, signal);
    die(name);
    return true;
  });

  const stop = (): void => {
    watching = false;
    restoreKill();
    process.off('newListener', onAdded).off('removeListener', onRemoved);
    SIGNALS.forEach(review);
  };
  return { dieIfSignalled: () => dyingOf && die(dyingOf), stop };
}
