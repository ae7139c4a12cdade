import type { Worker } from 'node:worker_threads';
import { beforeDrain, resendFromOutbox } from '../../delivery/exit-drain.ts';
import { freeFilesOfThreads } from '../../delivery/outbox/folder.ts';
import { ownThreads } from '../../delivery/thread/index.ts';
import { undoAll } from '../../internals/undo.ts';

/** Tells `listener` of each worker that the app starts in this thread. Returns the undo. */
export function onAppWorker(listener: (worker: Worker) => void): () => void {
  const onWorker = (worker: Worker): void => {
    if (!ownThreads().has(worker)) listener(worker);
  };
  process.on('worker', onWorker);
  return () => void process.off('worker', onWorker);
}

/** Sends what the app's workers leave in the outbox, when a worker or the process ends. Returns the undo. */
export function sendForWorkers(): () => void {
  const running = new Set<number>();
  const watch = (worker: Worker): void => {
    // A worker that has stopped no longer tells its id.
    const id = worker.threadId;
    running.add(id);
    worker.once('exit', () => {
      running.delete(id);
      takeOver([id]);
    });
  };
  return undoAll([onAppWorker(watch), beforeDrain('produce', () => takeOver([...running]))]);
}

function takeOver(threadIds: readonly number[]): void {
  if (threadIds.length === 0) return;
  freeFilesOfThreads(threadIds);
  resendFromOutbox();
}
