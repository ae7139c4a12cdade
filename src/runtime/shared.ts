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
