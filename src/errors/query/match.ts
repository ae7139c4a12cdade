import { checkOptions, invalid } from '../../runtime/show.ts';
import { get, isArray, isError, isInstance, isObject } from '../read/access.ts';
import { classesOf, LINEAGE, textsIn } from '../read/brands.ts';
import { ErrorView } from '../read/error-view.ts';

/** Matches errors by what they say. Where both are given, both must hold. */
export interface Selector {
  type?: string;
  /** Text that the message contains, or a pattern. */
  message?: string | RegExp;
}

export type ErrorClass<E = unknown> = abstract new (...args: never[]) => E;

type OneTarget = ErrorClass | string | symbol | Error | Selector;

/** A definition, a class, an id, a sentinel or a selector. A list matches what any of its items matches. */
export type Target = OneTarget | readonly OneTarget[];

/** The type of the errors that a target matches. */
export type Match<T> = T extends readonly (infer Item)[]
  ? Match<Item>
  : T extends ErrorClass<infer E>
    ? E
    : T extends Error
      ? T
      : unknown;

export type Matcher = (error: ErrorView) => boolean;

export function matcherOf(target: unknown): Matcher {
  if (target === null || target === undefined) {
    throw invalid('a target', 'a definition, a class, an id, an error or { type, message }', target);
  }
  if (typeof target === 'string') return (error) => hasId(error, target);
  if (typeof target === 'function') return classMatcher(target as ErrorClass);
  if (isError(target)) return sentinelMatcher(new ErrorView(target));
  if (!isObject(target)) return (error) => error.value === target;
  if (!isArray(target)) return selectorMatcher(target);
  const matchers = target.map(matcherOf);
  return (error) => matchers.some((matches) => matches(error));
}

function hasId(error: ErrorView, id: string): boolean {
  return error.id === id || error.lineage.includes(id);
}

function classMatcher(target: ErrorClass): Matcher {
  if (!isObject(target.prototype)) throw invalid('a target that is a function', 'a definition or a class', target);
  const [id] = textsIn(get(target.prototype, LINEAGE));
  if (id !== undefined && Object.hasOwn(target, 'id')) return (error) => error.isOurs && hasId(error, id);
  return (error) => {
    if (isInstance(error.value, target)) return true;
    // A class cannot be compared across realms, processes or copies, so there its name stands for it.
    const byName = id === undefined ? isFromElsewhere(error) : error.lineage.includes(id);
    return byName && classesOf(error.value).includes(target.name);
  };
}

function sentinelMatcher(sentinel: ErrorView): Matcher {
  const hasOwnId = sentinel.isOurs && sentinel.id !== sentinel.name;
  return (error) => {
    if (error.value === sentinel.value) return true;
    return error.id === sentinel.id && (hasOwnId || (isFromElsewhere(error) && error.message === sentinel.message));
  };
}

function selectorMatcher(selector: Selector): Matcher {
  checkOptions('a selector', selector, ['type', 'message']);
  const { type, message } = selector;
  if (type === undefined && message === undefined) throw invalid('a selector', '{ type } or { message }', selector);
  // Unlike `test`, `search` ignores the `lastIndex` of a global pattern.
  const says = (text: string) =>
    typeof message === 'object' ? text.search(message) >= 0 : text.includes(message ?? '');
  return (error) => (type === undefined || error.type === type) && says(error.message);
}

function isFromElsewhere(error: ErrorView): boolean {
  return !error.isLocal || !isInstance(error.value, Error);
}
