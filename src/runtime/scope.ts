import type { AsyncLocalStorage } from 'node:async_hooks';

/** A value that follows a call through its awaits and timers. */
export class Scope<T> {
  // Made on first use: on Node 20, each storage in use slows every promise of the app a little.
  #storage: AsyncLocalStorage<T> | undefined;

  run<R>(value: T, fn: () => R): R {
    this.#storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
    return this.#storage.run(value, fn);
  }

  current(): T | undefined {
    return this.#storage?.getStore();
  }
}
