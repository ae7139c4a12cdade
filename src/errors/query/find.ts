import type { Defined } from '../create/definition.ts';
import { entriesOf, get, lengthOf } from '../read/access.ts';
import { ErrorView } from '../read/error-view.ts';
import { chainOf, errorsIn } from '../read/walk.ts';
import { type ErrorClass, type Match, type Matcher, matcherOf, type Target } from './match.ts';

const MAX_CHILDREN = 10_000;

const MAX_PREVIOUS = 10_000;

declare const holds: unique symbol;

/** An error that has an `E` in its tree. The brand keeps a failed `is` from narrowing every `Error` away. */
export interface Holding<E> extends Error {
  readonly [holds]: E;
}

/** What `is` may claim. A layer has the id and attributes of what it wraps, but not its class or other fields. */
type Narrowed<E> = E extends Defined<infer Id, infer A> ? Defined<Id, A> : Holding<E>;

/**
 * Whether the error, or any error in its tree, matches the target.
 *
 * For a definition it narrows to that definition's attributes, which an error has when it is the match or wraps it.
 * To read from a match that may be the cause of another error, use `findError`.
 *
 * @example
 * if (is(err, UserNotFound) || is(err, { type: 'timeout' })) return fallback;
 */
export function is<T extends ErrorClass | readonly ErrorClass[]>(
  value: unknown,
  target: T,
): value is Narrowed<Match<T>>;
export function is(value: unknown, target: Target): boolean;
export function is(value: unknown, target: Target): boolean {
  return !matchesIn(errorsIn(value), matcherOf(target)).next().done;
}

/** The outermost error in the tree that matches: the error itself, not a layer around it. */
export function findError<T extends Target>(value: unknown, target: T): Match<T> | undefined {
  return matchesIn(errorsIn(value), matcherOf(target)).next().value;
}

/** All that match, depth first. Without a target, every error and layer of the tree. */
export function findErrors<T extends Target>(value: unknown, target?: T): Match<T>[] {
  const errors = errorsIn(value);
  const found =
    target === undefined ? Array.from(errors, (error) => error.value) : matchesIn(errors, matcherOf(target));
  return [...found] as Match<T>[];
}

/** The last error in the chain of causes, which is the value itself if it has no cause. */
export function rootCause(value: unknown): unknown {
  return chainOf(value).at(-1)?.value ?? value;
}

/** The earlier failures that an error and its causes hold, oldest first. Those of a `SuppressedError` count. */
export function previousOf(value: unknown): unknown[] {
  const found = new Set<unknown>();
  // Latest first, because each attempt may hold the one before it, as nested `SuppressedError`s do.
  const pending = [value];
  const seen = new Set<unknown>();
  for (let budget = MAX_PREVIOUS; pending.length > 0; ) {
    const attempt = pending.pop();
    if (attempt !== value) found.add(attempt);
    for (const error of chainOf(attempt, (cause) => seen.has(cause))) {
      if (seen.has(error.value)) break;
      seen.add(error.value);
      const values = error.members().find(({ relation }) => relation === 'previous')?.values ?? [];
      for (let index = 0; index < lengthOf(values) && budget-- > 0; index++) pending.push(get(values, index));
    }
  }
  return [...found].filter((attempt) => attempt !== undefined && attempt !== null).reverse();
}

function* matchesIn(errors: Iterable<ErrorView>, matches: Matcher): Generator<unknown> {
  for (const error of errors) {
    const standsForMatch = () =>
      error.kind === 'layer' && error.cause !== undefined && matches(new ErrorView(error.cause));
    if (matches(error) && !standsForMatch()) yield error.value;
  }
}

/**
 * The match that entitles a handler to swallow `value`, in a list that is empty if there is none. This is stricter than
 * `is`, so that handling one error never hides another: an earlier failure does not count, and a group counts only if
 * each of its children matches.
 */
export function claim(value: unknown, matches: Matcher): [unknown] | [] {
  const chain = [...untilSuppression(value)];
  for (const match of matchesIn(chain, matches)) return [match];
  const children = chain.flatMap((error) => error.members()).find(({ relation }) => relation === 'child')?.values;
  const found = entriesOf(children, MAX_CHILDREN).map(([, child]) =>
    matchesIn(untilSuppression(child), matches).next(),
  );
  return found[0] && found.length < MAX_CHILDREN && found.every(({ done }) => !done) ? [found[0].value] : [];
}

/** A `SuppressedError` holds two failures, so a match on one of them must not handle it. */
function* untilSuppression(value: unknown): Generator<ErrorView> {
  for (const error of chainOf(value)) {
    yield error;
    if (error.kind === 'foreign' && error.name === 'SuppressedError') return;
  }
}
