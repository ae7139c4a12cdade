export interface HiddenField<T> {
  get(target: object): T | undefined;
  set(target: object, value: T): void;
}

class Returning {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what lets a subclass put its field on any object
    return target;
  }
}

/**
 * Works as a `WeakMap` does, through a private field, which no reflection or proxy can see. A `WeakMap` with many
 * short-lived keys would be a third of the cost of an error in a storm.
 */
export function hiddenField<T>(): HiddenField<T> {
  const sealed = new WeakMap<object, T>();

  return class Field extends Returning {
    #value: T | undefined;

    static get(target: object): T | undefined {
      return #value in target ? target.#value : sealed.get(target);
    }

    static set(target: object, value: T): void {
      try {
        (#value in target ? target : new Field(target)).#value = value;
      } catch {
        // Some engines refuse a private field on an object that is not extensible.
        sealed.set(target, value);
      }
    }
  };
}
