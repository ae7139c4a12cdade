import { Worker } from 'node:worker_threads';
import { shared } from '../../runtime/shared.ts';
import source from '../../thread/main.ts?source';
import type { Task } from './task.ts';

const state = shared('delivery.thread', () => ({ thread: undefined as Worker | undefined }));

/** The threads that are ours and not the app's. */
export const ownThreads: () => WeakSet<Worker> = shared('delivery.threads', () => new WeakSet());

/**
 * Gives a task to the one background thread, which starts with the first. It never keeps the process alive. Throws if
 * the process may not have threads.
 *
 * @param onFailure Is called if the thread dies.
 */
export function runInBackground<T extends Task>(task: T, onFailure: (error: Error) => void): void {
  const thread = state().thread ?? startThread();
  state().thread = thread;
  thread.once('error', onFailure);
  thread.postMessage(task, [task.port]);
}

export function stopBackgroundThread(): void {
  void state().thread?.terminate();
  state().thread = undefined;
}

function startThread(): Worker {
  // Without the app's flags, the thread preloads neither `faultline/register` nor a loader.
  const { NODE_OPTIONS: _, ...env } = process.env;
  // `stdout` and `stderr` keep it from being piped into the app's streams.
  const apart = { execArgv: [], env, stdout: true, stderr: true };
  // The watchdog closes a file that the app's thread has opened.
  const thread = new Worker(source, { ...apart, eval: true, trackUnmanagedFds: false });
  ownThreads().add(thread);
  thread.unref();
  return thread.setMaxListeners(0).once('error', () => {
    state().thread = undefined;
  });
}
