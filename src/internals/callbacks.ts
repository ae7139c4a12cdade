import { patch } from './patch.ts';

/** Runs a function as a part of the request that was captured. */
export type Resume = <T>(fn: () => T) => T;

/** A pool or a shared connection calls back as a part of whichever request last touched it. This corrects that. */
export interface CallerContext {
  capture(): Resume;
  /** Runs a function outside every request. */
  detach: Resume;
}

export type Class = { prototype: object };

export type Method<This = unknown> = (this: This, ...args: unknown[]) => unknown;

/** Makes a callback run as a part of the captured request. `before` sees its first argument, which is the error. */
export function bindCallback(callback: unknown, resume: Resume, before?: (error: unknown) => void): Method {
  return function (...args) {
    before?.(args[0]);
    return resume(() => Reflect.apply(callback as Method, this, args));
  };
}

/** The arguments of a call, with each function among them bound. */
export function bindArguments(args: readonly unknown[], resume: Resume, before?: (error: unknown) => void): unknown[] {
  return args.map((arg) => (typeof arg === 'function' ? bindCallback(arg, resume, before) : arg));
}

/** Sends the calls of a method through `around`, if the target has such a method of its own. Returns the undo. */
export function aroundMethod<This>(
  target: object,
  key: string,
  around: (self: This, original: Method<This>, args: unknown[]) => unknown,
): (() => void) | undefined {
  const methods = target as Record<string, Method<This>>;
  if (!Object.hasOwn(target, key) || typeof methods[key] !== 'function') return undefined;
  return patch(methods, key, (original, active) => {
    return function (...args) {
      return active() ? around(this, original, args) : original.apply(this, args);
    };
  });
}

/** Makes the callbacks that a method is given run as a part of the request that called the method. */
export function bindCallbacksOf(target: object, key: string, caller: CallerContext): (() => void) | undefined {
  return aroundMethod(target, key, (self, original, args) =>
    original.apply(self, bindArguments(args, caller.capture())),
  );
}

/** The same for a method that opens a connection. Its later events then belong to no request, and keep none alive. */
export function detachCallsOf(target: object, key: string, caller: CallerContext): (() => void) | undefined {
  return aroundMethod(target, key, (self, original, args) => {
    const bound = bindArguments(args, caller.capture());
    return caller.detach(() => original.apply(self, bound));
  });
}
