import type { Worker } from 'node:worker_threads';
import { beforeDrain, resendFromOutbox } from '../../delivery/exit-drain.ts';
import { freeFilesOfThread } from '../../delivery/outbox/folder.ts';
import { ownThreads } from '../../delivery/thread/index.ts';
import { undoAll } from '../../internals/undo.ts';

/** Sends what the app's workers leave in the outbox, when a worker or the process ends. Returns the undo. */
export function sendForWorkers(): () => void {
  const running = new Set<number>();
  const takeOver = (ids: number[]): void => {
    for (const id of ids) freeFilesOfThread(id);
    if (ids.length > 0) resendFromOutbox();
  };
  const watch = (worker: Worker): void => {
    if (ownThreads().has(worker)) return;
    // A worker that has stopped no longer tells its id.
    const id = worker.threadId;
    running.add(id);
    worker.once('exit', () => {
      running.delete(id);
      takeOver([id]);
    });
  };
  process.on('worker', watch);
  return undoAll([() => void process.off('worker', watch), beforeDrain('produce', () => takeOver([...running]))]);
}
