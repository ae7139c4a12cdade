import { isThenable } from '../errors/handling/settle.ts';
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
import { type DatabaseObserver, type EndCall, endOnSettle, endOnThrow } from './database.ts';
import { onModuleLoad } from './module-hook.ts';
import { undoAll } from './undo.ts';

interface Client {
  readonly database?: string;
  readonly host?: string;
  readonly port?: number;
}

/** Follows the queries of pg, which has no diagnostics channel. Returns the undo. */
export function watchPg(observer: DatabaseObserver): () => void {
  const patchClient = ({ prototype }: Class) =>
    undoAll([
      detachCallsOf(prototype, 'connect', observer),
      aroundMethod<Client>(prototype, 'query', (client, original, args) => query(observer, client, original, args)),
    ]);
  return undoAll([
    onModuleLoad({ package: 'pg', file: 'lib/client.js' }, patchClient),
    onModuleLoad({ package: 'pg', file: 'lib/native/client.js' }, patchClient),
    // The pool's own `query` waits for a client through `connect`.
    onModuleLoad<Class>({ package: 'pg-pool', file: 'index.js' }, ({ prototype }) =>
      bindCallbacksOf(prototype, 'connect', observer),
    ),
  ]);
}

function query(observer: DatabaseObserver, client: Client, original: Method<Client>, args: unknown[]): unknown {
  const [config] = args;
  if (config === undefined || config === null) return original.apply(client, args);
  // A stream of pg-query-stream keeps its text in a cursor. A prepared statement may be called by its name alone.
  const statement =
    typeof config === 'string'
      ? config
      : (get(config, 'text') ?? get(get(config, 'cursor'), 'text') ?? get(config, 'name'));
  const { database, host, port } = client;
  const end = observer.start({ system: 'postgresql', statement, database, host, port });
  const resume = observer.capture();
  const bound = bindArguments(args, resume, end);
  const callback = get(config, 'callback');
  if (typeof get(config, 'submit') === 'function') {
    followSubmittable(config, resume, end);
  } else if (typeof callback === 'function' && !args.some((arg) => typeof arg === 'function')) {
    // The third argument wins over the field, so the app's object need not be changed.
    bound[2] = bindCallback(callback, resume, end);
  }
  const result = endOnThrow(end, () => original.apply(client, bound));
  return result !== config && isThenable(result) ? endOnSettle(end, result) : result;
}

/** The client reports to a cursor, a stream or a `Query` object through these methods. */
function followSubmittable(submittable: object, resume: Resume, end: EndCall): void {
  const handlers = { handleDataRow: undefined, handleError: end, handleReadyForQuery: () => end() };
  for (const [key, before] of Object.entries(handlers)) {
    const handler = get(submittable, key);
    if (typeof handler !== 'function') continue;
    const value = bindCallback(handler, resume, before);
    Reflect.defineProperty(submittable, key, { value, configurable: true, writable: true });
  }
}
