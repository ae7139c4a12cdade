import type { Relation } from '../../wire/chain.ts';
import type { ErrorView } from '../read/error-view.ts';
import { type Visit, walk } from '../read/walk.ts';

/** Shallow enough to recurse over, and for `JSON.stringify` and `structuredClone` to. */
export const MAX_DEPTH = 100;
export const MAX_ERRORS = 1000;

/** A tree of errors that is small enough to print or send. */
export interface BoundedTree {
  readonly error: ErrorView;
  readonly below: Record<Relation, BoundedTree[]>;
  /** Set if the error already stands elsewhere in the tree. */
  readonly repeats?: BoundedTree;
  /** How many errors below this one were left out. */
  omitted: number;
}

/** Cuts a tree to the limits. An over-long chain loses its middle, never its root cause. */
export function boundedTreeOf(value: unknown): BoundedTree {
  const kept = new Map<Visit | undefined, { node: BoundedTree; depth: number }>();
  /** For a visit that was cut: the kept error above it, and whether only causes lie between the two. */
  const cut = new Map<Visit | undefined, { node: BoundedTree; isCause: boolean }>();
  let root: BoundedTree | undefined;
  for (const visit of walk(value)) {
    const { error, parent, relation = 'cause' } = visit;
    const above = kept.get(parent);
    const repeats = kept.get(visit.repeats)?.node;
    const node: BoundedTree = { error, below: { cause: [], child: [], previous: [] }, repeats, omitted: 0 };
    root ??= node;
    if (!parent || (above && above.depth < MAX_DEPTH - 1 && kept.size < MAX_ERRORS)) {
      above?.node.below[relation].push(node);
      kept.set(visit, { node, depth: (above?.depth ?? 0) + 1 });
      continue;
    }
    const owner = cut.get(parent) ?? { node: above?.node ?? root, isCause: true };
    const isCause = owner.isCause && relation === 'cause' && !visit.repeats;
    cut.set(visit, { node: owner.node, isCause });
    const { below } = owner.node;
    if (!isCause || below.cause.length > 0) owner.node.omitted++;
    if (isCause) below.cause[0] = node;
  }
  return root as BoundedTree;
}
