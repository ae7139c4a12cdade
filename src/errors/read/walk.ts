import type { Relation } from '../../wire/chain.ts';
import { get, isObject, lengthOf } from './access.ts';
import { ErrorView } from './error-view.ts';

/** A getter can make up causes without end, and a sparse array can claim four billion children. */
const MAX_VISITS = 250_000;

/** One error of a tree, and how it hangs on the error above it. */
export interface Visit {
  readonly error: ErrorView;
  readonly parent?: Visit;
  readonly relation?: Relation;
  /** The earlier visit of the same object. A repeat has nothing below it. */
  readonly repeats?: Visit;
}

type Link = Pick<Visit, 'parent' | 'relation'> & { readonly value: unknown };

const RELATIONS: readonly Relation[] = ['cause', 'child', 'previous'];

/** Every error of a tree, depth first. Below each error it follows the given relations, in their order. */
export function* walk(root: unknown, relations: readonly Relation[] = RELATIONS): Generator<Visit> {
  const seen = new Map<unknown, Visit>();
  const pending: Link[] = [{ value: root }];
  const lastFirst = relations.toReversed();
  // Each has a budget of its own, so that a vast list of children cannot cost the chain its root cause.
  let [causes, members] = [MAX_VISITS, MAX_VISITS];
  for (let link = pending.pop(); link; link = pending.pop()) {
    const { value, parent, relation } = link;
    if (parent && (value === null || value === undefined)) continue;
    const repeats = seen.get(value);
    const visit = { error: repeats?.error ?? new ErrorView(value), parent, relation, repeats };
    yield visit;
    if (repeats) continue;
    if (isObject(value)) seen.set(value, visit);
    const groups = relations.length > 1 ? visit.error.members() : [];
    for (const next of lastFirst) {
      if (next === 'cause' && causes-- > 0) pending.push({ value: visit.error.cause, parent: visit, relation: next });
      const values = groups.find((group) => group.relation === next)?.values;
      const length = values ? Math.min(lengthOf(values), members) : 0;
      members -= length;
      for (let index = length - 1; index >= 0; index--)
        pending.push({ value: get(values, index), parent: visit, relation: next });
    }
  }
}

/** The distinct errors of a tree. `null` and `undefined` hold none. */
export function* errorsIn(value: unknown, relations?: readonly Relation[]): Generator<ErrorView> {
  if (value === null || value === undefined) return;
  for (const { error, repeats } of walk(value, relations)) if (!repeats) yield error;
}

/** An error and its causes, outermost first. */
export function* chainOf(value: unknown): Generator<ErrorView> {
  const seen = new Set<unknown>();
  for (let next = value ?? undefined; next !== undefined && !seen.has(next) && seen.size < MAX_VISITS; ) {
    const error: ErrorView = new ErrorView(next);
    seen.add(next);
    yield error;
    next = error.cause ?? undefined;
  }
}

/** The errors that make up this failure, which earlier attempts do not: the chain first, then its children. */
export function* failureOf(value: unknown): Generator<ErrorView> {
  const chain = [...chainOf(value)];
  yield* chain;
  if (!chain.some((error) => error.members().length > 0)) return;
  const inChain = new Set(chain.map((error) => error.value));
  for (const error of errorsIn(value, ['child', 'cause'])) if (!inChain.has(error.value)) yield error;
}
