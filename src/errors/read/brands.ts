import { get, isArray, isObject, lengthOf } from './access.ts';
// Registered symbols, so that another loaded copy of the package understands our errors.

/** On every `Fault`: the ids of its definition and that definition's parents, nearest first. */
export const LINEAGE: unique symbol = Symbol.for('faultline.v1.lineage');

/** On a layer made by `wrap`: whether it, or what it wraps, has a full stack. */
export const LAYER: unique symbol = Symbol.for('faultline.v1.layer');

/** On an error whose stack text was not made in this process. No source is ever read for it. */
export const RECEIVED: unique symbol = Symbol.for('faultline.v1.received');

/** On a definition: its choice of when to capture a stack. */
export const STACKS: unique symbol = Symbol.for('faultline.v1.stacks');

/** On a lazy attribute value. */
export const LAZY: unique symbol = Symbol.for('faultline.v1.lazy');

/** On a layer: the error under all the layers. */
export const WRAPPED: unique symbol = Symbol.for('faultline.v1.wrapped');

/** Holds a `Mark`. It is a string because neither JSON nor Node's copy of a worker's uncaught error keeps symbols. */
export const MARK = 'faultline';

const MAX_CLASSES = 32;

/** An error's identity as plain data, for where prototypes and symbols cannot follow it. */
export interface Mark {
  /** For a foreign error: hashes of its throw site, which keep its copy in its group. */
  sites?: string;
  /** On ours only: the ids of its definition and that definition's parents. */
  lineage?: readonly string[];
  /** It was made by `wrap`. */
  layer?: boolean;
  /** Its class and that class's bases. */
  classes?: readonly string[];
}

/** The names of a value's class and that class's bases, nearest first, or of those that it had before it travelled. */
export function classesOf(value: unknown): string[] {
  const carried = get(get(value, MARK), 'classes');
  return isArray(carried) ? textsIn(carried) : ownClasses(value);
}

export function ownClasses(value: unknown): string[] {
  const names: unknown[] = [];
  try {
    for (let link = value; isObject(link) && names.length < MAX_CLASSES; link = Object.getPrototypeOf(link)) {
      names.push(get(get(link, 'constructor'), 'name'));
    }
  } catch {
    // A revoked proxy has no prototype to ask for.
  }
  return [...new Set(textsIn(names))].filter((name) => name !== 'Object');
}

/** The strings among the first items of a list of ids or names. */
export function textsIn(list: unknown): string[] {
  const texts: string[] = [];
  for (let index = 0; isArray(list) && index < Math.min(lengthOf(list), MAX_CLASSES); index++) {
    const item = get(list, index);
    if (typeof item === 'string') texts.push(item);
  }
  return texts;
}
