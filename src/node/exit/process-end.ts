import { isatty } from 'node:tty';
import { drainAtExit, resumeDelivery } from '../../delivery/exit-drain.ts';
import { shared } from '../../runtime/shared.ts';

/** What we know of the signal that is ending the process. */
export const signalled: () => { dyingOf: NodeJS.Signals | undefined; isRaising: boolean } = shared(
  'node.signalled',
  () => ({ dyingOf: undefined, isRaising: false }),
);

/** Delivers what is queued, and dies of the signal as plain Node would. It needs no turn of the event loop. */
export function dieOfSignal(signal: NodeJS.Signals): void {
  drainAtExit();
  signalled().isRaising = true;
  process.removeAllListeners(signal);
  // Node would do this itself, had there never been a listener.
  if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
  process.kill(process.pid, signal);
  // Still here: process 1 cannot be killed by a signal that it does not handle, and some signals kill nothing.
  Object.assign(signalled(), { dyingOf: undefined, isRaising: false });
  resumeDelivery();
}
