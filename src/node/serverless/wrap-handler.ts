import { isThenable } from '../../errors/handling/settle.ts';
import { get } from '../../errors/read/access.ts';
import { guarded } from '../../internals/guard.ts';
import { activeDestinations } from '../../record/dispatch/destinations.ts';
import { flush } from '../../record/dispatch/flush.ts';
import { recordFrom } from '../../record/record.ts';
import { createScope, runInScope } from '../../record/scope/scope.ts';
import { checkOptions, invalid } from '../../runtime/show.ts';
import { waitUntil } from '../../runtime/wait.ts';
import { settleClosedRequest } from '../capture/failed-requests.ts';
import { ServedRequest } from '../http/served-request.ts';
import { checkMilliseconds } from '../options.ts';
import { start } from '../start.ts';
import { requestInEvent, statusOfResult } from './event.ts';

export interface WrapHandlerOptions {
  /** How long delivery may hold up the result. Default 2000, and never more than the invocation has left. */
  flushTimeoutMs?: number | undefined;
}

type Handler = (...args: unknown[]) => unknown;
type Outcome =
  { readonly failed: false; readonly result: unknown } | { readonly failed: true; readonly error: unknown };

/** What the platform needs to take the result, before it ends an invocation that has run out of time. */
const RESERVE_MS = 100;
const RESPONSE_CLOSE_MS = 500;

const readRequest = guarded('the reader of serverless events', requestInEvent);

/**
 * Wraps the handler of a serverless function. Each invocation gets a scope of its own. What the handler throws is
 * recorded and thrown on, and all that was recorded is delivered before the platform can freeze the process. If
 * nothing has been set up by the first invocation, it calls `start()`.
 *
 * @example
 * export const handler = wrapHandler(async (event) => ({ statusCode: 200, body: await render(event) }));
 */
export function wrapHandler<Args extends unknown[], Result>(
  handler: (...args: Args) => Result,
  options: WrapHandlerOptions = {},
): (...args: Args) => Promise<Awaited<Result>> {
  if (typeof handler !== 'function') throw invalid('the first argument of wrapHandler()', 'a function', handler);
  checkOptions('wrapHandler()', options, ['flushTimeoutMs']);
  checkMilliseconds('the option "flushTimeoutMs" of wrapHandler()', options.flushTimeoutMs);
  const { flushTimeoutMs = 2000 } = options;
  let isFirst = true;

  const apply = (target: Handler, self: unknown, args: unknown[]): unknown => {
    if (isFirst && activeDestinations().length === 0) guarded('the start of faultline', start)();
    isFirst = false;
    const invocation = new Invocation(args, flushTimeoutMs);
    const bound = target.bind(self);
    return takesCallback(target, args) ? invokeWithCallback(invocation, bound, args) : invoke(invocation, bound, args);
  };
  // Platforms read a handler's number of parameters, and AWS marks a streaming handler with a symbol.
  return new Proxy(handler as Handler, { apply }) as never;
}

/** One call of a handler. */
class Invocation {
  readonly #flushTimeoutMs: number;
  readonly #platformContext: unknown;
  /** Set if one of Node's servers has received the request. That server then decides about the response. */
  readonly #received: ServedRequest | undefined;
  readonly #described: ServedRequest | undefined;
  readonly run: <T>(fn: () => T) => T;

  constructor(args: readonly unknown[], flushTimeoutMs: number) {
    this.#flushTimeoutMs = flushTimeoutMs;
    this.#platformContext = args.find(isLambdaContext);
    this.#received = ServedRequest.of(args[0]);
    this.#described = this.#received ? undefined : readRequest(args[0]);
    const scope = (this.#received ?? this.#described)?.scope ?? createScope();
    this.run = (fn) => runInScope(scope, fn);
  }

  /** Records the outcome, and waits for its delivery. It never rejects. */
  async finish(outcome: Outcome): Promise<void> {
    if (outcome.failed) this.run(() => this.#record(outcome.error));
    const [described, received] = [this.#described, this.#received];
    if (described) {
      described.close(outcome.failed ? undefined : (statusOfResult(outcome.result) ?? 200));
      settleClosedRequest(described);
    }
    if (received?.response?.writableEnded) await waitUntil(() => received.end !== undefined, RESPONSE_CLOSE_MS);
    await flush(Math.min(this.#flushTimeoutMs, this.#remainingMs() - RESERVE_MS));
  }

  #record(error: unknown): void {
    const attributes = Object.entries({ 'faas.name': 'functionName', 'faas.invocation_id': 'awsRequestId' })
      .map(([name, key]) => [name, get(this.#platformContext, key)])
      .filter(([, value]) => value !== undefined);
    recordFrom('serverless', error, { attributes: Object.fromEntries(attributes), handled: false });
  }

  #remainingMs(): number {
    const context = this.#platformContext;
    return isLambdaContext(context) ? context.getRemainingTimeInMillis() : Number.POSITIVE_INFINITY;
  }
}

async function invoke(invocation: Invocation, handler: Handler, args: unknown[]): Promise<unknown> {
  let result: unknown;
  try {
    result = await invocation.run(() => handler(...args));
  } catch (error) {
    await invocation.finish({ failed: true, error });
    throw error;
  }
  await invocation.finish({ failed: false, result });
  return result;
}

/** AWS Lambda takes whichever comes first: the call of the callback, or the end of a promise that is returned. */
function invokeWithCallback(invocation: Invocation, handler: Handler, [event, context, callback]: unknown[]): unknown {
  const done = (error?: unknown, result?: unknown): void => {
    const outcome: Outcome =
      error === undefined || error === null ? { failed: false, result } : { failed: true, error };
    void invocation.finish(outcome).then(() => (callback as Handler)(error, result));
  };
  try {
    const returned = invocation.run(() => handler(event, context, done));
    return isThenable(returned) ? invoke(invocation, () => returned, []) : returned;
  } catch (error) {
    return invoke(invocation, () => Promise.reject(error), []);
  }
}

function takesCallback(handler: Handler, [, context, callback]: unknown[]): boolean {
  return handler.length >= 3 && typeof callback === 'function' && !ServedRequest.of(context);
}

function isLambdaContext(value: unknown): value is { getRemainingTimeInMillis(): number } {
  return typeof get(value, 'getRemainingTimeInMillis') === 'function';
}
