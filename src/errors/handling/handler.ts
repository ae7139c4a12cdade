import { checkOptions, invalid } from '../../runtime/show.ts';
import { suppress } from '../create/join.ts';
import { addLayer, type WrapOptions, wrapOptions } from '../create/wrap.ts';
import { claim } from '../query/find.ts';
import { type Match, matcherOf, type Target } from '../query/match.ts';
import { get } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { captureFrameLines } from '../stacks/capture.ts';
import { headerText } from '../stacks/frame-text.ts';
import { stackSettings } from '../stacks/switch.ts';
import { rethrow, type Settled, settle } from './settle.ts';

type Step = (error: unknown) => unknown;

type Resource = Disposable | AsyncDisposable | { close(): unknown } | (() => unknown);

type Waits<Async extends boolean, T> = [Extract<T, PromiseLike<unknown>>] extends [never] ? Async : true;

type Closed<T> = T extends AsyncDisposable
  ? Promise<void>
  : T extends { close(): infer R } | (() => infer R)
    ? R
    : undefined;

/**
 * A function for `.catch()` or `handle`. It runs its steps in order, and throws an error that none of them has dealt
 * with. Each method returns a new handler with one more step. `R` is what it may recover with.
 */
export interface ErrorHandler<R = never, Async extends boolean = false> {
  (error: unknown): Async extends true ? R | Promise<Awaited<R>> : R;
  /** Adds context as `wrap` does, with the place of this call. */
  wrap(message?: string | WrapOptions, attributes?: object): ErrorHandler<R, Async>;
  /** Runs a side effect. */
  tap<T>(effect: (error: unknown) => T): ErrorHandler<R, Waits<Async, T>>;
  /** Closes a disposable or something with `close()`, or calls a function. */
  close<T extends Resource>(resource: T): ErrorHandler<R, Waits<Async, Closed<T>>>;
  /**
   * Runs a step of your own. It returns the error to go on with, which should hold the one that it got, or `undefined`
   * once it has dealt with it. Like `wrap`, it should pass `null` and `undefined` through.
   */
  map<T>(
    step: (error: unknown) => T,
  ): ErrorHandler<R | (undefined extends Awaited<T> ? undefined : never), Waits<Async, T>>;
  /** Swaps a matching error for another. `make` gets the whole error, to use as the cause. */
  replace(target: Target, make: (error: unknown) => Error): ErrorHandler<R, Async>;
  /** Answers a matching error, or without a target every error, with what `fn` returns. */
  recover<E extends Target, T>(target: E, fn: (match: Match<E>, error: unknown) => T): ErrorHandler<R | T, Async>;
  recover<T>(fn: (error: unknown) => T): ErrorHandler<R | T, Async>;
  /** Discards a matching error, or without a target every error. */
  ignore(...target: [] | [Target]): ErrorHandler<R | undefined, Async>;
}

/** Takes an error, and either answers it or hands one to `next`. */
type Middleware = (error: unknown, next: Step) => unknown;

/**
 * The start of every handler.
 *
 * @example
 * const user = await loadUser(id).catch(onError.recover(UserNotFound, () => guest).wrap('loading the user'));
 */
export const onError: ErrorHandler = /* @__PURE__ */ handlerOf([]);

function handlerOf(links: readonly Middleware[]): ErrorHandler {
  const from =
    (index: number): Step =>
    (error) =>
      (links[index] ?? rethrow)(error, from(index + 1));
  const add = (link: Middleware) => handlerOf([...links, link]);

  function wrap(message?: string | WrapOptions, attributes?: object): ErrorHandler {
    // When a promise rejects, the code that asked for this step is no longer on the stack.
    const site = stackSettings().mode === 'never' ? '' : captureFrameLines(wrap, 1);
    return add(layerAt(site, wrapOptions(message, attributes)));
  }

  const methods = {
    wrap,
    tap: (effect: Step) => add(sideEffect(checked('tap', effect))),
    close: (resource: Resource) => add(sideEffect(closerOf(resource))),
    map: (step: Step) => add(mapping(checked('map', step))),
    replace: (target: Target, make: Step) => {
      const replacing = mapping(checked('replace', make));
      return add(matching(target, (_match, error, next) => replacing(error, next)));
    },
    recover: (target: Target | Step, fn?: (match: unknown, error: unknown) => unknown) => {
      // A class is a function too, but one that stands alone is a target whose callback was forgotten.
      const isTarget = fn !== undefined || get(target, 'prototype') instanceof Error;
      const answer = checked('recover', isTarget ? fn : target) as (match: unknown, error?: unknown) => unknown;
      return add(fn ? matching(target, (match, error) => answer(match, error)) : (error) => answer(error));
    },
    ignore: (...target: unknown[]) => add(target.length > 0 ? matching(target, () => undefined) : () => undefined),
  };
  return Object.assign(from(0), methods) as unknown as ErrorHandler;
}

function layerAt(site: string, options: WrapOptions): Middleware {
  return function link(error, next) {
    if (error === null || error === undefined) return next(error);
    const layer = addLayer(error, options, link);
    if (new ErrorView(layer).frameLines !== '')
      layer.stack = `${headerText(layer.name, layer.message)}\n${site}`.trimEnd();
    return next(layer);
  };
}

function matching(target: unknown, act: (match: unknown, error: unknown, next: Step) => unknown): Middleware {
  const matches = matcherOf(target);
  return (error, next) => {
    const found = claim(error, matches);
    return found.length > 0 ? act(found[0], error, next) : next(error);
  };
}

/** A step that fails does not hide the error that it was given. */
function mapping(step: Step): Middleware {
  return (error, next) => {
    const isNullish = error === null || error === undefined;
    const failed = (failure: unknown): unknown => next(failure === error ? error : suppress(failure, error, failed));
    const mapped = (result: unknown) =>
      (result !== null && result !== undefined) || isNullish ? next(result) : undefined;
    return settle(() => step(error), mapped, failed);
  };
}

function sideEffect(effect: Step): Middleware {
  return mapping((error) =>
    settle(
      () => effect(error),
      () => error,
      rethrow,
    ),
  );
}

function closerOf(resource: unknown): Step {
  if (typeof resource === 'function') return () => resource();
  const methods = [Symbol.asyncDispose, Symbol.dispose, 'close'].map((key) => get(resource, key));
  const close = methods.find((method) => typeof method === 'function');
  if (!close) throw invalid('what to close', 'disposable, a function, or have close()', resource);
  return () => close.call(resource);
}

function checked(step: string, fn: unknown): Step {
  if (typeof fn !== 'function') throw invalid(`the callback of ${step}()`, 'a function', fn);
  return fn as Step;
}

/**
 * `try`, `catch` and `finally` as an expression, for a synchronous or an asynchronous function. Unlike the statement's,
 * a `finally` that fails does not hide the first error: both are thrown in one `SuppressedError`.
 *
 * @example
 * const user = handle(() => findUser(id), onError.recover(UserNotFound, () => guest), { finally: unlock });
 */
export function handle<T, R, F = void>(
  fn: () => T,
  handler: (error: unknown) => R,
  options?: { finally?: () => F },
): Settled<F, Settled<T, Awaited<T> | R>>;
export function handle(
  fn: () => unknown,
  handler: (error: unknown) => unknown,
  options: { finally?: () => unknown } = {},
): unknown {
  if (typeof fn !== 'function') throw invalid('what to handle', 'a function', fn);
  if (typeof handler !== 'function')
    throw invalid('a handler', 'a function, such as onError.ignore(NotFound)', handler);
  checkOptions('handle', options, ['finally']);
  const { finally: finish = () => undefined } = options;
  return settle(
    () => settle(fn, (value) => value, handler),
    (value) => settle(finish, () => value, rethrow),
    (error) => {
      const failed = (failure: unknown): never => rethrow(suppress(failure, error, failed));
      return settle(finish, () => rethrow(error), failed);
    },
  );
}
