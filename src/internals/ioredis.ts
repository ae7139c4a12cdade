import { get, isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { aroundMethod, detachCallsOf, type Resume } from './callbacks.ts';
import type { DatabaseObserver } from './database.ts';
import { onModuleLoad } from './module-hook.ts';
import { undoAll } from './undo.ts';

type Exports = { default: { prototype: object } };

interface Redis {
  readonly status?: string;
  readonly options?: { host?: string; port?: number; path?: string; db?: number };
}

interface Command {
  readonly name: string;
  readonly args?: readonly unknown[];
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** What the client sends by itself while it connects. */
const HANDSHAKE = new Set(['auth', 'hello', 'client', 'select', 'info', 'readonly']);

/**
 * Follows the commands of ioredis. Its diagnostics channel is left alone: while that has a subscriber, the driver
 * swallows the rejection of a command that nobody awaits. It also reports a queued command in the wrong request.
 */
export function watchIoredis(observer: DatabaseObserver): () => void {
  // A command may be sent much later, and again, by an automatic pipeline, the offline queue or a cluster.
  const callers = hiddenField<Resume | undefined>();

  const follow = ({ status, options }: Redis, command: Command): void => {
    const resume = callers.get(command);
    callers.set(command, undefined);
    if (!resume || (status === 'connect' && HANDSHAKE.has(command.name))) return;
    const { host, port, path, db: database } = options ?? {};
    const server = path ? { host: path } : { host, port };
    const key = get(command.args, 0);
    const end = resume(() => observer.start({ system: 'redis', statement: command.name, key, database, ...server }));
    // A handler on the command's promise would make its rejection a handled one.
    const { resolve, reject } = command;
    command.resolve = (value) => {
      end();
      resolve.call(command, value);
    };
    command.reject = (error) => {
      end(error);
      reject.call(command, error);
    };
  };

  const patchCommand = (exports: Exports) =>
    aroundMethod<object>(exports.default.prototype, 'initPromise', (command, original, args) => {
      callers.set(command, observer.capture());
      return original.apply(command, args);
    });
  const patchRedis = ({ default: { prototype } }: Exports) =>
    undoAll([
      detachCallsOf(prototype, 'connect', observer),
      aroundMethod<Redis>(prototype, 'sendCommand', (redis, original, args) => {
        if (isObject(args[0])) follow(redis, args[0] as Command);
        return original.apply(redis, args);
      }),
    ]);

  return undoAll([
    onModuleLoad({ package: 'ioredis', file: 'built/Command.js' }, patchCommand),
    onModuleLoad({ package: 'ioredis', file: 'built/Redis.js' }, patchRedis),
    // The same files in ioredis 4.
    onModuleLoad({ package: 'ioredis', file: 'built/command.js' }, patchCommand),
    onModuleLoad({ package: 'ioredis', file: 'built/redis/index.js' }, patchRedis),
  ]);
}
