import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { HttpError } from '../http-error.ts';
import type { Reply, Tasks } from './worker.ts';
import source from './worker.ts?source';

/** Runs a task in the thread. The caller waits for one answer before it asks again. */
export type MapThread = <Name extends keyof Tasks>(
  name: Name,
  ...args: Parameters<Tasks[Name]>
) => Promise<ReturnType<Tasks[Name]>>;

/** The largest map that is accepted fits in this beside a full cache. */
const HEAP = { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 16 };
const MAX_TASK_MS = 30_000;

/** The thread starts with its first task. It ends, and so frees its memory, after `idleMs` without one. */
export function mapThread(idleMs: number): MapThread {
  let worker: Worker | undefined;
  let idle: NodeJS.Timeout | undefined;
  const stop = () => {
    void worker?.terminate();
    worker = undefined;
  };

  return async (name, ...args) => {
    clearTimeout(idle);
    worker ??= new Worker(source, { eval: true, execArgv: [], resourceLimits: HEAP }).on('error', () => {});
    worker.postMessage([name, args]);
    const answered = once(worker, 'message', { signal: AbortSignal.timeout(MAX_TASK_MS) });
    worker.unref();
    const [reply] = (await answered.catch((error) => {
      stop();
      throw error;
    })) as [Reply];
    idle = setTimeout(stop, idleMs).unref();
    if ('result' in reply) return reply.result as never;
    throw reply.status ? new HttpError(reply.status, reply.failure) : new Error(reply.failure);
  };
}
