import { Worker } from 'node:worker_threads';
import type { Reader } from '../store.ts';
import type { Retention } from './retention.ts';
import type { Writer } from './writer.ts';

export interface Roles {
  readonly reader: Reader;
  readonly writer: Writer;
}

export interface Assignment {
  readonly role: keyof Roles;
  readonly file: string;
  readonly retention: Retention;
}

export type Call = readonly [method: string, args: readonly unknown[]];
export type Reply = { readonly result: unknown } | { readonly failure: string };

/** Calls a method of the object that lives in a thread. */
export type Caller<Target> = <Method extends keyof Target & string>(
  method: Method,
  ...args: Target[Method] extends (...args: infer Args) => unknown ? Args : never
) => Promise<Target[Method] extends (...args: never) => infer Result ? Awaited<Result> : never>;

/** Runs a reader or a writer in a thread of its own. Calls are answered in order, and `close` ends the thread. */
export async function startThread<Role extends keyof Roles>(
  script: URL,
  assignment: Assignment & { role: Role },
): Promise<Caller<Roles[Role]>> {
  // What the threads allocate dies young, and V8's default nursery would cost 48 MB for each of them.
  const worker = new Worker(script, { workerData: assignment, resourceLimits: { maxYoungGenerationSizeMb: 8 } });
  const waiting: ((reply: Reply) => void)[] = [];
  let failure: string | undefined;
  const fail = (reason: string) => {
    failure ??= reason;
    for (const settle of waiting.splice(0)) settle({ failure });
  };
  worker.on('message', (reply: Reply) => waiting.shift()?.(reply));
  worker.on('error', (error: Error) => fail(error.message));
  worker.on('exit', () => fail(`the ${assignment.role} thread has ended`));

  const nextReply = () =>
    new Promise<never>((resolve, reject) => {
      waiting.push((reply) => ('failure' in reply ? reject(new Error(reply.failure)) : resolve(reply.result as never)));
      if (failure) fail(failure);
    });
  await nextReply();
  return (method, ...args) => {
    worker.postMessage([method, args] satisfies Call);
    return nextReply();
  };
}
