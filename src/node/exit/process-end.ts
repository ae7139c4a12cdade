import { isatty } from 'node:tty';
import { drainAtExit, resumeDelivery } from '../../delivery/exit-drain.ts';
import { guarded } from '../../internals/guard.ts';
import { shared } from '../../runtime/shared.ts';

/** The signal that is ending the process, and whether we have left the signals to their default action. */
export const signalled: () => { dyingOf: NodeJS.Signals | undefined; isReleased: boolean } = shared(
  'node.signalled',
  () => ({ dyingOf: undefined, isReleased: false }),
);

const endHooks = shared('node.end-hooks', () => new Set<() => void>());

/**
 * Runs `hook` synchronously at every ending that runs JavaScript after `start()`: an exit, a crash, and just before the
 * process dies of a signal. It runs at most once, and errors that it records are still delivered. Returns the undo.
 */
export function onProcessEnd(hook: () => void): () => void {
  const safeHook = guarded('a hook for the end of the process', hook);
  endHooks().add(safeHook);
  return () => void endHooks().delete(safeHook);
}

export function runEndHooks(): void {
  for (const hook of endHooks()) {
    endHooks().delete(hook);
    hook();
  }
}

/** All that has to happen before a signal kills the process. It needs no turn of the event loop. */
export function finishBeforeSignal(): void {
  if (process.pid !== 1) runEndHooks();
  drainAtExit();
  // Node would do this itself, had there never been a listener.
  if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
}

/** Delivers what is queued, and dies of the signal as plain Node would. */
export function dieOfSignal(signal: NodeJS.Signals): void {
  finishBeforeSignal();
  signalled().isReleased = true;
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  // Still here: process 1 cannot be killed by a signal that it does not handle, and some signals kill nothing.
  Object.assign(signalled(), { dyingOf: undefined, isReleased: false });
  resumeDelivery();
}
