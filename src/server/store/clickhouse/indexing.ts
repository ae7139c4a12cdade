import type { FlatAttributes } from '../../../wire/attributes.ts';
import type { CandidateEvent } from '../../occurrence/candidate.ts';
import { laterContextOf } from '../../occurrence/later.ts';
import { separateEventId, withinRights } from '../../occurrence/ownership.ts';
import { searchedValues, searchTextOf, withLines } from '../../occurrence/search.ts';
import { summaryOf } from '../../occurrence/summary.ts';
import { traceSpanOf } from '../../occurrence/trace.ts';
import type { SpanRecord } from '../../otlp/records.ts';
import type { Connection } from './connection.ts';
import { claimsWith, hideDuplicates, tombstonesFor } from './dedupe.ts';
import type { Insert } from './insert.ts';
import { type Claim, rightsOf } from './merges.ts';
import { noteChanges } from './rollups.ts';
import { noticeArrivals, type Regrouped } from './statuses.ts';

/** Makes candidates searchable. Doing so again, or from several copies at once, changes no count. */
export async function indexCandidates(db: Connection, received: Iterable<CandidateEvent>): Promise<void> {
  const offered = Array.from(received, withinRights);
  if (offered.length === 0) return;
  const times = offered.map(({ occurrence }) => Date.parse(occurrence.time)).sort((a, b) => a - b);
  const insert: Insert = { batch: Date.now(), from: times[0] ?? 0, to: times.at(-1) ?? 0 };
  const ids = new Set(offered.flatMap(({ occurrence }) => [occurrence.eventId, occurrence.traceId ?? []].flat()));
  const stored = await claimsWith(db, [...ids], insert);

  const candidates = admitted(offered, stored);
  const rows = candidates.map((candidate) => rowOf(candidate, insert.batch));
  const twins = tombstonesFor([...stored, ...rows]);
  await db.insert('faultline_events', [...rows, ...twins]);
  const touched = await hideDuplicates(db, insert, twins);
  await noteChanges(db, [...times, ...touched, ...twins.map(({ Time }) => Time)]);

  const regrouped = new Map<string, Regrouped>();
  for (const { occurrence, previousFingerprint } of candidates) {
    if (previousFingerprint) regrouped.set(occurrence.eventId, { occurrence, previousFingerprint });
  }
  await noticeArrivals(db, insert, regrouped);
}

/** Leaves out or renames the candidates whose event id belongs to another sender. */
function admitted(candidates: readonly CandidateEvent[], stored: readonly Claim[]): CandidateEvent[] {
  const owners = new Map<string, Pick<Claim, 'Service' | 'Untrusted'>>();
  const admit = (eventId: string, sender: Pick<Claim, 'Service' | 'Untrusted'>) => {
    const owner = owners.get(eventId);
    const rights = owner ? rightsOf(owner, sender) : 'replace';
    if (rights === 'replace') owners.set(eventId, sender);
    return rights;
  };
  for (const claim of stored.toSorted((a, b) => a.Batch - b.Batch)) admit(claim.EventId, claim);
  return candidates.flatMap((candidate) => {
    const { occurrence } = candidate;
    const rights = admit(occurrence.eventId, { Service: occurrence.service, Untrusted: occurrence.untrusted ?? false });
    if (rights !== 'separate') return rights === 'drop' ? [] : candidate;
    return {
      ...candidate,
      occurrence: { ...occurrence, eventId: separateEventId(occurrence.eventId, occurrence.service) },
    };
  });
}

/** Makes what errors have gained in some spans searchable. */
export function indexLaterContext(db: Connection, spans: readonly SpanRecord[]): Promise<void> {
  const rows = spans.flatMap((span) => {
    const later = laterContextOf(traceSpanOf(span));
    if (!later) return [];
    const { eventId, service, attributes } = later;
    const SearchText = withLines('', searchedValues(attributes));
    return { EventId: eventId, Service: service, SpanId: span.spanId, ...attributeColumns(attributes), SearchText };
  });
  return db.insert('faultline_later', rows);
}

function attributeColumns(attributes: FlatAttributes) {
  const members = Object.entries(attributes).flatMap(([key, value]) => [value].flat().map((one) => [key, String(one)]));
  return { AttributeKeys: members.map(([key]) => key), AttributeValues: members.map(([, value]) => value) };
}

function rowOf({ occurrence, source, mergePriority, pairKey, failureKeys }: CandidateEvent, batch: number) {
  const { chain, stacktrace, attributes, resource, breadcrumbs, untrusted = false } = occurrence;
  return {
    Fingerprint: occurrence.fingerprint,
    Time: Date.parse(occurrence.time),
    EventId: occurrence.eventId,
    Id: occurrence.id,
    Type: occurrence.type,
    Service: occurrence.service,
    Environment: occurrence.environment ?? '',
    Release: occurrence.release ?? '',
    Severity: occurrence.severity,
    TraceId: occurrence.traceId ?? '',
    Count: occurrence.count,
    ...attributeColumns(attributes),
    SearchText: searchTextOf(occurrence),
    Summary: JSON.stringify(summaryOf(occurrence)),
    Detail: JSON.stringify({ chain, stacktrace, attributes, resource, breadcrumbs }),
    Source: source,
    PairKey: pairKey,
    FailureKeys: failureKeys(),
    Untrusted: untrusted,
    // FINAL keeps the richest row at a place, and that must never be an untrusted one.
    Richness: untrusted ? 0 : mergePriority,
    Batch: batch,
  };
}
