import type { AsyncLocalStorage } from 'node:async_hooks';
import { isSupportedNode } from './env.ts';

/** A value that follows a call through its awaits and timers. */
export class AsyncValue<T> {
  // Made on first use: on Node 20, each storage in use slows every promise of the app a little.
  #storage: AsyncLocalStorage<T> | undefined;

  run<R>(value: T, fn: () => R): R {
    if (!this.#storage && !isSupportedNode()) return fn();
    this.#storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    return this.#storage.run(value, fn);
  }

  current(): T | undefined {
    return this.#storage?.getStore();
  }
}

/** Runs `fn` in the async context that this module was loaded in, and so outside whichever request is active. */
export const outsideRequests: (fn: () => void) => void =
  process.getBuiltinModule?.('node:async_hooks').AsyncResource.bind((fn: () => void) => fn()) ?? ((fn) => fn());
