import { Worker } from 'node:worker_threads';
import type { Log } from '../store.ts';
import type { FileReader } from './reader.ts';
import type { Retention } from './retention.ts';
import type { Writer } from './writer.ts';

export interface Roles {
  readonly reader: FileReader;
  readonly writer: Writer;
}

export interface Assignment {
  readonly role: keyof Roles;
  readonly file: string;
  readonly retention?: Retention;
}

export type Call = readonly [method: string, args: readonly unknown[]];
type Reply = { readonly result: unknown } | { readonly failure: string; readonly stack?: string };
export type Message = Reply | { readonly log: string };

export interface Listener {
  readonly log: Log;
  /** Hears of every call that fails. */
  onFailure(message: string): void;
}

/** Calls a method of the object that lives in a thread. */
export type Caller<Target> = <Method extends keyof Target & string>(
  method: Method,
  ...args: Target[Method] extends (...args: infer Args) => unknown ? Args : never
) => Promise<Target[Method] extends (...args: never) => infer Result ? Awaited<Result> : never>;

/** Runs a reader or a writer in a thread of its own. Calls are answered in order, and `close` ends the thread. */
export async function startThread<Role extends keyof Roles>(
  script: URL,
  assignment: Assignment & { role: Role },
  listener: Listener,
): Promise<Caller<Roles[Role]>> {
  // What the threads allocate dies young, and V8's default nursery would cost 48 MB for each of them.
  const worker = new Worker(script, {
    workerData: assignment,
    resourceLimits: { maxYoungGenerationSizeMb: 3 },
  });
  const waiting: ((reply: Reply) => void)[] = [];
  let failure: string | undefined;
  const fail = (reason: string) => {
    failure ??= reason;
    for (const settle of waiting.splice(0)) settle({ failure });
  };
  worker.on('message', (message: Message) =>
    'log' in message ? listener.log(message.log) : waiting.shift()?.(message),
  );
  worker.on('error', (error: Error) => fail(error.message));
  worker.on('exit', () => fail(`the ${assignment.role} thread has ended`));

  const nextReply = () =>
    new Promise<never>((resolve, reject) => {
      waiting.push((reply) => {
        if ('result' in reply) return resolve(reply.result as never);
        listener.onFailure(reply.failure);
        const error = new Error(reply.failure);
        // The stack that says something is the one in the thread.
        reject(Object.assign(error, { stack: reply.stack ?? error.stack }));
      });
      if (failure) fail(failure);
    });
  await nextReply();
  return (method, ...args) => {
    worker.postMessage([method, args] satisfies Call);
    return nextReply();
  };
}
