import type { ChainEntry } from '../wire/chain.ts';

export const RELATION_LABELS = { cause: 'Caused by', child: 'Includes', previous: 'Previously thrown' };

export interface CauseRow {
  readonly entry: ChainEntry;
  /** A run of causes stays at one depth. Only children and earlier attempts go deeper. */
  readonly depth: number;
}

/** In reading order: an error, its children and earlier attempts, then its cause. */
export function causeRows(chain: readonly ChainEntry[]): CauseRow[] {
  const rows: CauseRow[] = [];
  const seen = new Set<number>();
  const visit = (entry: ChainEntry, index: number, depth: number) => {
    if (seen.has(index)) return;
    seen.add(index);
    rows.push({ entry, depth });
    const members = [...chain.entries()].filter(([, member]) => member.parent === index);
    for (const [at, member] of members) if (member.relation !== 'cause') visit(member, at, depth + 1);
    for (const [at, member] of members) visit(member, at, depth);
  };
  // The chain was received, so an entry may name a parent that is not there. It is shown all the same.
  for (const [index, entry] of chain.entries()) visit(entry, index, 0);
  return rows;
}

/** The end of the recorded error's run of causes, if it has a cause. */
export function rootCauseOf(chain: readonly ChainEntry[]): ChainEntry | undefined {
  let root = 0;
  for (const [index, { parent, relation }] of chain.entries()) {
    if (parent === root && relation === 'cause') root = index;
  }
  // An AggregateError from a failed connection says nothing itself, and its first member says why.
  if (!chain[root]?.message)
    root = Math.max(
      root,
      chain.findIndex(({ parent }) => parent === root),
    );
  return root > 0 ? chain[root] : undefined;
}
