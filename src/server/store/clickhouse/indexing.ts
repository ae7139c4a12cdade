import type { CandidateEvent } from '../../occurrence/candidate.ts';
import { searchTextOf } from '../../occurrence/search.ts';
import { summaryOf } from '../../occurrence/summary.ts';
import type { Connection } from './connection.ts';
import { hideDuplicates } from './dedupe.ts';
import { noticeGroups } from './statuses.ts';

/** Makes candidates searchable. Doing so again, or from several copies at once, changes no count. */
export async function indexCandidates(db: Connection, candidates: Iterable<CandidateEvent>): Promise<void> {
  const batch = Date.now();
  const rows = Array.from(candidates, (candidate) => rowOf(candidate, batch));
  if (rows.length === 0) return;
  await db.insert('faultline_events', rows);
  const times = rows.map((row) => row.Time).sort((a, b) => a - b);
  const insert = { batch, from: times[0] ?? 0, to: times.at(-1) ?? 0 };
  await hideDuplicates(db, insert);
  await noticeGroups(db, insert);
}

function rowOf({ occurrence, source, mergePriority, pairKey }: CandidateEvent, batch: number) {
  const { chain, stacktrace, attributes, resource } = occurrence;
  const members = Object.entries(attributes).flatMap(([key, value]) => [value].flat().map((one) => [key, String(one)]));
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
    AttributeKeys: members.map(([key]) => key),
    AttributeValues: members.map(([, value]) => value),
    SearchText: searchTextOf(occurrence),
    Summary: JSON.stringify(summaryOf(occurrence)),
    Detail: JSON.stringify({ chain, stacktrace, attributes, resource }),
    Source: source,
    PairKey: pairKey,
    Richness: mergePriority,
    Batch: batch,
  };
}
