/**
 * One occurrence can be reported at several places of faultline_events, where FINAL cannot fold the rows together.
 * Every insert therefore looks for its duplicates afterwards. Of two concurrent inserts, at least one sees the other.
 */
import type { Connection } from './connection.ts';
import { type Insert, PLACES_OF_INSERT } from './insert.ts';

interface Claim {
  readonly Fingerprint: string;
  readonly Time: number;
  readonly EventId: string;
  readonly Source: string;
  readonly Richness: number;
  readonly Count: number;
  readonly Batch: number;
}

/** How far apart the times of two reports may lie. It keeps the search to the newest parts of the table. */
const MAX_GAP_MS = 60 * 60 * 1000;

const CONTESTED = `
  SELECT groupArray(CAST((Fingerprint, Time, EventId, Source, Richness, Count, Batch), 'Tuple(Fingerprint String,
    Time Int64, EventId String, Source String, Richness UInt16, Count UInt64, Batch Int64)')) AS claims
  FROM faultline_places
  WHERE Kind != 'trace' AND Time BETWEEN {from:Int64} - ${MAX_GAP_MS} AND {to:Int64} + ${MAX_GAP_MS}
    AND Hash IN (SELECT Hash FROM ${PLACES_OF_INSERT} AND Kind != 'trace')
  GROUP BY Hash, Kind
  HAVING if(Kind = 'event', uniqExact(Fingerprint, Time, Count), uniqExact(Source)) > 1`;

const RAISE_COUNT = `
  INSERT INTO faultline_events SELECT * REPLACE ({Count:UInt64} AS Count) FROM faultline_events FINAL
  WHERE Fingerprint = {Fingerprint:String} AND Time = {Time:Int64} AND EventId = {EventId:String} AND NOT Twin`;

/** Of the reports of each occurrence in an insert, leaves the richest, with the highest count. */
export async function hideDuplicates(db: Connection, insert: Insert): Promise<void> {
  const duplicates: object[] = [];
  for (const { claims } of await db.select<{ claims: Claim[] }>(CONTESTED, insert)) {
    for (const reports of occurrencesAmong(claims)) {
      const [best, ...others] = reports.sort(byMergePriority) as [Claim, ...Claim[]];
      const Count = others.reduce((most, other) => Math.max(most, other.Count), best.Count);
      if (Count > best.Count) await db.command(RAISE_COUNT, { ...best, Count });
      for (const { Fingerprint, Time, EventId, Richness } of others) {
        if (Fingerprint === best.Fingerprint && Time === best.Time && EventId === best.EventId) continue;
        duplicates.push({ Fingerprint, Time, EventId, Richness, Twin: true, TwinOf: best.EventId });
      }
    }
  }
  await db.insert('faultline_events', duplicates);
}

/** Each source's first event id goes with every other's first, and so on. Later arrivals never upset earlier pairs. */
function occurrencesAmong(claims: Claim[]): Claim[][] {
  const occurrences: Claim[][] = [];
  const ranksBySource = new Map<string, Map<string, number>>();
  for (const claim of claims.sort((a, b) => a.Batch - b.Batch || a.Time - b.Time || compare(a.EventId, b.EventId))) {
    const ranks = ranksBySource.get(claim.Source) ?? new Map<string, number>();
    const rank = ranks.get(claim.EventId) ?? ranks.size;
    ranksBySource.set(claim.Source, ranks.set(claim.EventId, rank));
    occurrences[rank] ??= [];
    occurrences[rank].push(claim);
  }
  return occurrences;
}

/** A total order, so that every copy of the server picks the same winner. */
function byMergePriority(a: Claim, b: Claim): number {
  return (
    b.Richness - a.Richness ||
    a.Time - b.Time ||
    compare(a.EventId, b.EventId) ||
    compare(a.Fingerprint, b.Fingerprint) ||
    b.Count - a.Count
  );
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
