import type { Relation } from '../wire/chain.ts';
import { get, isObject, lengthOf } from './access.ts';
import { type Members, Reading } from './reading.ts';

/** A getter can make up causes without end, and a sparse array can claim four billion children. */
const MAX_VISITS = 250_000;

/** One error of a tree, and how it hangs on the error above it. */
export interface Visit {
  readonly error: Reading;
  readonly parent?: Visit;
  readonly relation?: Relation;
  /** The earlier visit of the same object. A repeat has nothing below it. */
  readonly repeats?: Visit;
}

type Link = readonly [relation: Relation, value: unknown];

const RELATIONS: readonly Relation[] = ['cause', 'child', 'previous'];

/** Every error of a tree, depth first. Below each error it follows the given relations, in their order. */
export function* walk(value: unknown, relations: readonly Relation[] = RELATIONS): Generator<Visit> {
  const root = { error: new Reading(value) };
  const seen = new Map<unknown, Visit>([[value, root]]);
  const open: [Visit, Iterator<Link>][] = [[root, linksOf(root.error, relations)]];
  yield root;
  for (let visits = 1, top = open.at(-1); top && visits < MAX_VISITS; top = open.at(-1)) {
    const [parent, links] = top;
    const next = links.next();
    if (next.done) {
      open.pop();
      continue;
    }
    visits++;
    const [relation, linked] = next.value;
    if (linked === null || linked === undefined) continue;
    const repeats = seen.get(linked);
    const visit = { error: repeats?.error ?? new Reading(linked), parent, relation, repeats };
    yield visit;
    if (repeats) continue;
    if (isObject(linked)) seen.set(linked, visit);
    open.push([visit, linksOf(visit.error, relations)]);
  }
}

/** The distinct errors of a tree. `null` and `undefined` hold none. */
export function* errorsIn(value: unknown, relations?: readonly Relation[]): Generator<Reading> {
  if (value === null || value === undefined) return;
  for (const { error, repeats } of walk(value, relations)) if (!repeats) yield error;
}

/** An error and its causes, outermost first. */
export function chainOf(value: unknown): Generator<Reading> {
  return errorsIn(value, ['cause']);
}

/** The errors that make up this failure, which earlier attempts do not: the chain first, then its children. */
export function* failureOf(value: unknown): Generator<Reading> {
  const inChain = new Set<unknown>();
  for (const error of chainOf(value)) {
    inChain.add(error.value);
    yield error;
  }
  for (const error of errorsIn(value, ['child', 'cause'])) if (!inChain.has(error.value)) yield error;
}

function* linksOf(error: Reading, relations: readonly Relation[]): Generator<Link> {
  let members: Members[] | undefined;
  for (const relation of relations) {
    if (relation === 'cause') {
      if (error.cause !== undefined) yield [relation, error.cause];
      continue;
    }
    members ??= error.members();
    const values = members.find((group) => group.relation === relation)?.values ?? [];
    for (let index = 0, length = lengthOf(values); index < length; index++) yield [relation, get(values, index)];
  }
}
