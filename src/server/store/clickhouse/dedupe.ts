/**
 * One occurrence can be reported at several places of faultline_events, where FINAL cannot fold the rows together. An
 * insert therefore brings Twin rows that hide the poorer reports. It looks for duplicates again afterwards, since of two
 * concurrent inserts at least one then sees the other.
 */
import type { Connection } from './connection.ts';
import { PLACE } from './filter.ts';
import { type Insert, PLACES_OF_INSERT } from './insert.ts';
import { type Claim, mergesAmong, placeOf } from './merges.ts';

/** A row that hides the report at its place. */
export type Tombstone = Pick<Claim, 'Fingerprint' | 'Time' | 'EventId' | 'Richness'> & {
  readonly Twin: true;
  readonly TwinOf: string;
};

/** How far apart the times of two reports may lie. It keeps the search to the newest parts of the table. */
const MAX_GAP_MS = 60 * 60 * 1000;
/** Parameters travel in the URL, whose length is limited. */
const MAX_IDS = 2500;

const CLAIM = 'Fingerprint, Time, EventId, Source, Richness, Count, Batch, Service, Untrusted, PairKey, FailureKeys';
const NEARBY = `faultline_places
  WHERE Kind IN ('event', 'trace') AND Time BETWEEN {from:Int64} - ${MAX_GAP_MS} AND {to:Int64} + ${MAX_GAP_MS}`;
const WITH_IDS = `${NEARBY} AND Hash IN (SELECT cityHash64(arrayJoin({ids:Array(String)})))`;

const CONTESTED = `
  SELECT DISTINCT ${CLAIM} FROM ${NEARBY} AND Hash IN (
    SELECT Hash FROM ${NEARBY} AND Hash IN (SELECT Hash FROM ${PLACES_OF_INSERT})
    GROUP BY Hash, Kind HAVING if(Kind = 'event', uniqExact(Fingerprint, Time, Count), uniqExact(Source)) > 1)`;

const RAISE_COUNT = `
  INSERT INTO faultline_events SELECT * REPLACE ({count:UInt64} AS Count) FROM faultline_events FINAL
  WHERE Fingerprint = {Fingerprint:String} AND Time = {Time:Int64} AND EventId = {EventId:String} AND NOT Twin`;

/** The stored reports that have one of some ids as their event id or their trace id. */
export async function claimsWith(db: Connection, ids: readonly string[], insert: Insert): Promise<Claim[]> {
  const claims: Claim[][] = [];
  for (let at = 0; at < ids.length; at += MAX_IDS) {
    const parameters = { ...insert, ids: ids.slice(at, at + MAX_IDS) };
    const found = await db.select<Claim>(`SELECT DISTINCT ${CLAIM} FROM ${WITH_IDS}`, parameters);
    // The places of version 1 do not say whose they are, and the rows themselves do.
    const whole = `SELECT ${CLAIM} FROM faultline_events WHERE NOT Twin AND ${PLACE} IN (SELECT Fingerprint, Time, EventId FROM ${WITH_IDS})`;
    claims.push(found.every(({ Service }) => Service) ? found : await db.select<Claim>(whole, parameters));
  }
  return claims.flat();
}

export function tombstonesFor(claims: readonly Claim[]): Tombstone[] {
  return mergesAmong(claims).flatMap(({ best, losers }) =>
    losers.map(({ Fingerprint, Time, EventId, Richness }) => ({
      Fingerprint,
      Time,
      EventId,
      Richness,
      Twin: true as const,
      TwinOf: best.EventId,
    })),
  );
}

/** Leaves the richest report of each occurrence in an insert, with the highest count. Returns the times that it touched. */
export async function hideDuplicates(db: Connection, insert: Insert, written: readonly Tombstone[]): Promise<number[]> {
  const claims = await db.select<Claim>(CONTESTED, insert);
  for (const { best, count } of mergesAmong(claims)) {
    if (count > best.Count)
      await db.command(RAISE_COUNT, { Fingerprint: best.Fingerprint, Time: best.Time, EventId: best.EventId, count });
  }
  const keyOf = (twin: Tombstone) => `${placeOf(twin)}\n${twin.Richness}`;
  const hidden = new Set(written.map(keyOf));
  await db.insert(
    'faultline_events',
    tombstonesFor(claims).filter((twin) => !hidden.has(keyOf(twin))),
  );
  return claims.map(({ Time }) => Time);
}
