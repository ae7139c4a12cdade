import { Worker } from 'node:worker_threads';
import { shared } from '../../runtime/shared.ts';
import type { Task } from './main.ts';
import source from './main.ts?source';

const state = shared('delivery.thread', () => ({ thread: undefined as Worker | undefined }));

/** The threads that are ours and not the app's. */
export const ownThreads: () => WeakSet<Worker> = shared('delivery.threads', () => new WeakSet());

/**
 * Gives a task to the one background thread, which starts with the first. It never keeps the process alive. Throws if
 * the process may not have threads.
 *
 * @param onFailure Is called if the thread dies.
 */
export function runInBackground(task: Task, onFailure: (error: Error) => void): void {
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
  const thread = new Worker(source, { eval: true, execArgv: [], env, stdout: true, stderr: true });
  ownThreads().add(thread);
  thread.unref();
  return thread.setMaxListeners(0).once('error', () => {
    state().thread = undefined;
  });
}
