const KEY = Symbol.for('faultline.v1');

type Registry = Record<string, unknown>;

/**
 * State that every loaded copy of the package sees (ESM and CommonJS, or two versions). Returns a getter, so that
 * importing creates nothing. The shape of a slot may only grow while the key stays at v1.
 */
export function shared<T>(slot: string, create: () => T): () => T {
  let value: T | undefined;
  return () => {
    if (value === undefined) {
      const holder = globalThis as { [KEY]?: Registry };
      if (!holder[KEY]) Object.defineProperty(holder, KEY, { value: {}, configurable: true });
      const registry = holder[KEY] as Registry;
      registry[slot] ??= create();
      value = registry[slot] as T;
    }
    return value;
  };
}

/**
 * The real global object, if this copy of the package runs in a sandbox with a global of its own, as each of Jest's
 * test files does. Sandboxes share Node's modules and the process, and nobody tells us when one is thrown away.
 */
export function globalOutsideSandbox(): typeof globalThis | undefined {
  const real = globalThis.process?.getBuiltinModule?.('node:vm').runInThisContext('globalThis');
  return real === globalThis ? undefined : real;
}
