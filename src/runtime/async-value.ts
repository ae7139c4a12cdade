import type { AsyncLocalStorage } from 'node:async_hooks';
import { isSupportedNode } from './env.ts';

/** A value that follows a call through its awaits and timers. */
export class AsyncValue<T> {
  // Made on first use: on Node 20, each storage in use slows every promise of the app a little.
  #storage: AsyncLocalStorage<T> | undefined;

  run<R>(value: T, fn: () => R): R {
    const storage = this.#open();
    return storage ? storage.run(value, fn) : fn();
  }

  /** Like `run`, but adds no frame to a stack trace. The caller must enter the returned value again before it returns. */
  enter(value: T): T | undefined {
    const before = this.current();
    if (value !== before) this.#open()?.enterWith(value);
    return before;
  }

  current(): T | undefined {
    return this.#storage?.getStore();
  }

  #open(): AsyncLocalStorage<T> | undefined {
    if (!this.#storage && isSupportedNode()) {
      this.#storage = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    }
    return this.#storage;
  }
}

/** Runs `fn` in the async context that this module was loaded in, and so outside whichever request is active. */
export const outsideRequests: (fn: () => void) => void =
  process.getBuiltinModule?.('node:async_hooks').AsyncResource.bind((fn: () => void) => fn()) ?? ((fn) => fn());
