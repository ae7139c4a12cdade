import type { Relation } from '../../wire/chain.ts';
import type { Reading } from '../read/error-view.ts';
import { type Visit, walk } from '../read/walk.ts';

/** Shallow enough to recurse over, and for `JSON.stringify` and `structuredClone` to. */
export const MAX_DEPTH = 100;
export const MAX_ERRORS = 1000;

/** A tree of errors that is small enough to print or send. */
export interface Outline {
  readonly error: Reading;
  readonly below: Record<Relation, Outline[]>;
  /** Set if the error already stands elsewhere in the tree. */
  readonly repeats?: Outline;
  /** How many errors below this one were left out. */
  omitted: number;
}

/** Cuts a tree to the limits. An over-long chain loses its middle, never its root cause. */
export function outlineOf(value: unknown): Outline {
  const kept = new Map<Visit | undefined, { outline: Outline; depth: number }>();
  /** For a visit that was cut: the kept error above it, and whether only causes lie between the two. */
  const cut = new Map<Visit | undefined, { outline: Outline; isCause: boolean }>();
  let root: Outline | undefined;
  for (const visit of walk(value)) {
    const { error, parent, relation = 'cause' } = visit;
    const above = kept.get(parent);
    const repeats = kept.get(visit.repeats)?.outline;
    const outline: Outline = { error, below: { cause: [], child: [], previous: [] }, repeats, omitted: 0 };
    root ??= outline;
    if (!parent || (above && above.depth < MAX_DEPTH - 1 && kept.size < MAX_ERRORS)) {
      above?.outline.below[relation].push(outline);
      kept.set(visit, { outline, depth: (above?.depth ?? 0) + 1 });
      continue;
    }
    const owner = cut.get(parent) ?? { outline: above?.outline ?? root, isCause: true };
    const isCause = owner.isCause && relation === 'cause' && !visit.repeats;
    cut.set(visit, { outline: owner.outline, isCause });
    const { below } = owner.outline;
    if (!isCause || below.cause.length > 0) owner.outline.omitted++;
    if (isCause) below.cause[0] = outline;
  }
  return root as Outline;
}
