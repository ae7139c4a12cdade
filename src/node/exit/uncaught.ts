// Nobody knows at first whether the process dies of an error that goes to the app's listeners. This settles it later.
import { AsyncResource } from 'node:async_hooks';
import { isMainThread } from 'node:worker_threads';
import { recordFrom, recordUncaught } from '../../record/record.ts';
import { shared } from '../../runtime/shared.ts';

/** A listener often closes the server or flushes its logs before it exits, and seldom allows longer for that. */
const SHUTDOWN_MS = 10_000;

interface HeardError {
  readonly value: unknown;
  readonly time: number;
  /** Runs in the async context of the error, so that the record has its request. */
  readonly recordAsCrash: () => void;
  areListenersRunning: boolean;
}

const state = shared('node.uncaught', () => ({ latest: undefined as HeardError | undefined }));

/** Records the error that the process dies of. */
export function recordCrash(mechanism: string, value: unknown): void {
  state().latest = undefined;
  recordFrom(mechanism, value, { handled: false, severity: 'fatal' });
}

/** Records an error that nothing has caught, and that the process may survive. */
export function recordHeard(mechanism: string, value: unknown): void {
  const { latest } = state();
  const isRethrown = mechanism === 'uncaughtException' && latest?.areListenersRunning && latest.value === value;
  if (isRethrown) return;
  // A worker's exit does not end the process.
  if (!isMainThread) {
    recordFrom(mechanism, value, { handled: false });
    return;
  }
  recordUncaught(mechanism, value);
  const recordAsCrash = AsyncResource.bind(() => recordCrash(mechanism, value));
  const heard = { value, time: performance.now(), recordAsCrash, areListenersRunning: true };
  state().latest = heard;
  process.nextTick(() => {
    heard.areListenersRunning = false;
  });
}

/** The process dies of the latest error if a listener ends it, or if it soon exits with a failure code. */
export function settleHeard(): void {
  const { latest } = state();
  if (!latest) return;
  const failsSoon = Number(process.exitCode ?? 0) !== 0 && performance.now() - latest.time < SHUTDOWN_MS;
  if (latest.areListenersRunning || failsSoon) latest.recordAsCrash();
}
