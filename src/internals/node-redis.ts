import { isThenable } from '../errors/handling/settle.ts';
import { get } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { aroundMethod, bindCallbacksOf, type Class, detachCallsOf } from './callbacks.ts';
import { type DatabaseObserver, type EndCall, endOnSettle, endOnThrow } from './database.ts';
import { subscribeTo } from './diagnostics.ts';
import { type ModuleHook, onModuleLoad } from './module-hook.ts';
import { undoAll } from './undo.ts';
import { isBefore } from './version.ts';

interface CommandMessage {
  readonly command: string;
  /** They begin with the command. */
  readonly args?: readonly string[];
  readonly database?: number;
  readonly serverAddress?: string;
  readonly serverPort?: number;
  readonly error?: unknown;
}

/** Follows the commands of node-redis: on its diagnostics channel since 5.12, and in its queue before. */
export function watchNodeRedis(observer: DatabaseObserver): () => void {
  const ends = hiddenField<EndCall>();
  const finish = (message: CommandMessage) => ends.get(message)?.(message.error);
  const onClientFile = <Exports>(file: string, hook: ModuleHook<Exports>) =>
    onModuleLoad({ package: '@redis/client', file: `dist/lib/client/${file}` }, hook);

  return undoAll([
    subscribeTo<CommandMessage>('the node-redis hook', {
      'tracing:node-redis:command:start'(message) {
        const { command: statement, args, database, serverAddress: host, serverPort: port } = message;
        ends.set(message, observer.start({ system: 'redis', statement, key: args?.[1], database, host, port }));
      },
      'tracing:node-redis:command:error': finish,
      'tracing:node-redis:command:asyncStart': finish,
    }),
    onClientFile<{ default: Class }>('commands-queue.js', (exports, version) =>
      isBefore(version, 5, 12) ? patchQueue(exports.default, observer) : undefined,
    ),
    onClientFile<{ default: Class }>('index.js', (exports) =>
      detachCallsOf(exports.default.prototype, 'connect', observer),
    ),
    // A task that waits for a client of the pool is run by the request that gives one back.
    onClientFile<{ RedisClientPool: Class }>('pool.js', (exports) =>
      bindCallbacksOf(exports.RedisClientPool.prototype, 'execute', observer),
    ),
  ]);
}

function patchQueue({ prototype }: Class, observer: DatabaseObserver): (() => void) | undefined {
  return aroundMethod(prototype, 'addCommand', (queue, original, args) => {
    const [command, options] = args;
    // The client puts its handshake at the front of the queue.
    if (get(options, 'asap') === true) return original.apply(queue, args);
    const end = observer.start({ system: 'redis', statement: get(command, 0), key: get(command, 1) });
    const result = endOnThrow(end, () => original.apply(queue, args));
    return isThenable(result) ? endOnSettle(end, result) : result;
  });
}
