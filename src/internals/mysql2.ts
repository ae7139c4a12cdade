import { get } from '../errors/read/access.ts';
import {
  aroundMethod,
  bindArguments,
  bindCallback,
  bindCallbacksOf,
  type Class,
  detachCallsOf,
  type Method,
  type Resume,
} from './callbacks.ts';
import { type DatabaseObserver, type EndCall, endOnThrow } from './database.ts';
import { onModuleLoad } from './module-hook.ts';
import { undoAll } from './undo.ts';

interface Connection {
  readonly config?: { database?: string; host?: string; port?: number; socketPath?: string };
}

interface Command {
  onResult?: unknown;
  emit?: Method;
}

/**
 * Follows the queries of mysql2. Its diagnostics channels are left alone: while one has a subscriber, the driver
 * swallows an `error` event that nobody listens for. They also call back as a part of the wrong request.
 */
export function watchMysql2(observer: DatabaseObserver): () => void {
  const start = ({ config }: Connection, statement: unknown): EndCall => {
    const { database, host, port, socketPath } = config ?? {};
    return observer.start({
      system: 'mysql',
      statement,
      database,
      ...(socketPath ? { host: socketPath } : { host, port }),
    });
  };

  const query = (connection: Connection, original: Method<Connection>, args: unknown[]): unknown => {
    const [sql] = args;
    const end = start(connection, typeof sql === 'string' ? sql : get(sql, 'sql'));
    const resume = observer.capture();
    // A pool passes a command that it has made already.
    const isCommand = typeof get(sql, 'emit') === 'function';
    if (isCommand) followCommand(sql as Command, resume, end);
    const command = endOnThrow(end, () => original.apply(connection, bindArguments(args, resume, end)));
    if (!isCommand && command && !get(command, 'onResult')) followCommand(command, resume, end);
    return command;
  };

  const addCommand = (connection: Connection, original: Method<Connection>, args: unknown[]): unknown => {
    // The `execute` of a prepared statement comes straight here, with a command that has no SQL of its own.
    const statement = get(args[0], 'sql') === undefined && get(get(args[0], 'statement'), 'query');
    if (statement) followCommand(args[0] as Command, observer.capture(), start(connection, statement));
    return original.apply(connection, args);
  };

  const patchConnection = ({ prototype }: Class) =>
    undoAll([
      aroundMethod(prototype, 'query', query),
      aroundMethod(prototype, 'execute', query),
      aroundMethod(prototype, 'addCommand', addCommand),
      ...['connect', 'prepare', 'ping', 'reset', 'changeUser'].map((key) => bindCallbacksOf(prototype, key, observer)),
    ]);
  const patchPool = ({ prototype }: Class) => detachCallsOf(prototype, 'getConnection', observer);

  // The methods moved to lib/base in 3.11.5.
  return undoAll(
    ['lib', 'lib/base'].flatMap((folder) => [
      onModuleLoad({ package: 'mysql2', file: `${folder}/connection.js` }, patchConnection),
      onModuleLoad({ package: 'mysql2', file: `${folder}/pool.js` }, patchPool),
    ]),
  );
}

/** A command reports to its callback, or with events if it has none. */
function followCommand(command: Command, resume: Resume, end: EndCall): void {
  const { onResult, emit } = command;
  if (typeof onResult === 'function') {
    command.onResult = bindCallback(onResult, resume, end);
  } else if (typeof emit === 'function') {
    const value: Method = function (...args) {
      if (args[0] === 'error') end(args[1]);
      if (args[0] === 'end') end();
      return resume(() => emit.apply(this, args));
    };
    Reflect.defineProperty(command, 'emit', { value, configurable: true, writable: true });
  }
}
