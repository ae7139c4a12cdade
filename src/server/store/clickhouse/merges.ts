import { rightsOver } from '../../occurrence/ownership.ts';

/** What one row of faultline_events says about which occurrence it is. */
export interface Claim {
  readonly Fingerprint: string;
  readonly Time: number;
  readonly EventId: string;
  readonly Source: string;
  readonly Richness: number;
  readonly Count: number;
  readonly Batch: number;
  /** Empty in the places of version 1. */
  readonly Service: string;
  readonly Untrusted: boolean;
  readonly PairKey: string;
  readonly FailureKeys: readonly string[];
}

/** The reports of one occurrence. */
export interface Merge {
  readonly best: Claim;
  readonly count: number;
  /** Those at other places than the best. */
  readonly losers: readonly Claim[];
}

export function placeOf({ Fingerprint, Time, EventId }: Pick<Claim, 'Fingerprint' | 'Time' | 'EventId'>): string {
  return `${Fingerprint}\n${Time}\n${EventId}`;
}

export function rightsOf(
  stored: Pick<Claim, 'Service' | 'Untrusted'>,
  record: Pick<Claim, 'Service' | 'Untrusted'>,
): ReturnType<typeof rightsOver> {
  const senderOf = ({ Service, Untrusted }: typeof stored) => ({
    service: Service || record.Service || stored.Service,
    untrusted: Untrusted || undefined,
  });
  return rightsOver(senderOf(stored), senderOf(record));
}

/** Sorts claims into occurrences. The outcome does not depend on their order, so every copy of the server agrees. */
export function mergesAmong(claims: readonly Claim[]): Merge[] {
  const inOrder = claims.toSorted((a, b) => a.Batch - b.Batch || a.Time - b.Time || compare(a.EventId, b.EventId));
  const leaders = pairedIds(inOrder);
  const occurrences = new Map<string, Claim[]>();
  for (const claim of inOrder) addTo(occurrences, leaders.get(claim.EventId) ?? claim.EventId, claim);

  const owners = new Map<string, Claim[]>();
  for (const reports of occurrences.values()) {
    for (const key of reports.filter(isOurs).flatMap((claim) => claim.FailureKeys))
      if (!owners.has(key)) owners.set(key, reports);
  }
  // Another instrumentation's report of a failure that the SDK has recorded is a copy, and adds nothing to the count.
  for (const [id, reports] of occurrences) {
    const owner = reports.some(isOurs)
      ? undefined
      : reports
          .flatMap((claim) => claim.FailureKeys)
          .map((key) => owners.get(key))
          .find(Boolean);
    if (!owner) continue;
    for (const claim of reports) owner.push({ ...claim, Count: 0 });
    occurrences.delete(id);
  }
  return [...occurrences.values()].filter((reports) => reports.length > 1).map(mergeOf);
}

/** Each source's first event id goes with every other's first, and so on. Later arrivals never upset earlier pairs. */
function pairedIds(claims: readonly Claim[]): Map<string, string> {
  const leaders = new Map<string, string>();
  const ranks = new Map<string, number>();
  const firsts = new Map<string, string>();
  for (const { EventId, Service, Source, PairKey } of claims) {
    if (!PairKey || leaders.has(EventId)) continue;
    const pair = `${Service}\n${PairKey}`;
    const rank = ranks.get(pair + Source) ?? 0;
    ranks.set(pair + Source, rank + 1);
    const leader = firsts.get(pair + rank) ?? EventId;
    firsts.set(pair + rank, leader);
    leaders.set(EventId, leader);
  }
  return leaders;
}

function mergeOf(reports: Claim[]): Merge {
  const [best, ...others] = reports.sort(byMergePriority) as [Claim, ...Claim[]];
  // Two services may have sent one event id at the same moment, before either could see the other's.
  const related = others.filter((other) => rightsOf(best, other) !== 'separate');
  const counts = related.filter((other) => rightsOf(best, other) === 'merge').map(({ Count }) => Count);
  return {
    best,
    count: counts.reduce((most, count) => Math.max(most, count), best.Count),
    losers: related.filter((other) => placeOf(other) !== placeOf(best)),
  };
}

function byMergePriority(a: Claim, b: Claim): number {
  return (
    Number(isOurs(b)) - Number(isOurs(a)) ||
    b.Richness - a.Richness ||
    a.Time - b.Time ||
    compare(a.EventId, b.EventId) ||
    compare(a.Fingerprint, b.Fingerprint) ||
    b.Count - a.Count
  );
}

function isOurs({ Source, Untrusted }: Claim): boolean {
  return Source === 'faultline' && !Untrusted;
}

function addTo(lists: Map<string, Claim[]>, key: string, claim: Claim): void {
  const list = lists.get(key) ?? [];
  list.push(claim);
  lists.set(key, list);
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
