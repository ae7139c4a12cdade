import type { TraceSpan } from '../../model.ts';
import { type CandidateEvent, candidatesOf, isOccurrence } from '../../occurrence/candidate.ts';
import { contentIdsOf } from '../../occurrence/identity.ts';
import { laterContextOf } from '../../occurrence/later.ts';
import { withinRights } from '../../occurrence/ownership.ts';
import { searchTextOf } from '../../occurrence/search.ts';
import { traceLogOf, traceSpanOf } from '../../occurrence/trace.ts';
import { userOf } from '../../occurrence/user.ts';
import type { Batch } from '../../otlp/records.ts';
import { attributeText } from './attribute-text.ts';
import { Packer, type Part } from './body.ts';
import { userHashOf } from './users.ts';

/** What the writer is handed: flat, so that it crosses threads cheaply and the writer has only SQLite's work to do. */
export type Row = EventRow | TraceRow;

export interface EventRow {
  readonly kind: 'event';
  readonly eventId: string;
  /** The unique key of `series`, a column a line. No label holds a line break. */
  readonly labels: string;
  readonly title: string;
  readonly time: number;
  readonly count: number;
  readonly mergePriority: number;
  readonly source: CandidateEvent['source'];
  readonly traceId: string | null;
  readonly pairKey: string | null;
  /** Only of another instrumentation's report. The SDK's keys are expensive to make and rarely needed, so they are made late. */
  readonly failureKey: string | null;
  readonly previousFingerprint: string | null;
  readonly service: string;
  readonly untrusted?: true;
  /** A hash, or empty. */
  readonly user: string;
  readonly attributes: string;
  readonly text: string;
  readonly json: string;
  readonly parts: readonly Part[];
}

export interface TraceRow {
  /** `later` is what an error has gained in a span: a `LaterContext`. Its key begins with the event id. */
  readonly kind: 'span' | 'log' | 'later';
  readonly traceId: string;
  readonly key: string;
  readonly time: number;
  readonly json: string;
}

/** An ordinary log record outside any trace can never be shown, so it gets no row. */
export function* rowsOf(batch: Batch, now: number): Generator<Row> {
  yield* eventRowsOf(candidatesOf(batch, now));
  for (const record of batch.spans) {
    const span = traceSpanOf(record);
    const { traceId } = record;
    yield { kind: 'span', traceId, key: span.spanId, time: span.startMs, json: JSON.stringify(span) };
    const later = laterRowOf(traceId, span);
    if (later) yield later;
  }
  const logs = batch.logs.filter((log) => log.traceId && !isOccurrence(log));
  const keys = contentIdsOf(logs);
  for (const [index, record] of logs.entries()) {
    const log = traceLogOf(record, now);
    const key = keys[index] as string;
    yield { kind: 'log', traceId: record.traceId, key, time: Date.parse(log.time), json: JSON.stringify(log) };
  }
}

export function laterRowOf(traceId: string, span: TraceSpan): TraceRow | undefined {
  const later = laterContextOf(span);
  if (!later) return undefined;
  return { kind: 'later', traceId, key: later.eventId + span.spanId, time: span.startMs, json: JSON.stringify(later) };
}

export function* eventRowsOf(candidates: Iterable<CandidateEvent>): Generator<EventRow> {
  const packer = new Packer();
  for (const candidate of candidates) yield eventRowOf(withinRights(candidate), packer);
}

function eventRowOf(candidate: CandidateEvent, packer: Packer): EventRow {
  const { occurrence, source, mergePriority, pairKey, previousFingerprint } = candidate;
  const { json, parts } = packer.pack(occurrence);
  const { fingerprint, id, type, service, environment = '', release = '', severity } = occurrence;
  return {
    kind: 'event',
    eventId: occurrence.eventId,
    labels: [fingerprint, id, type, service, environment, release, severity].join('\n'),
    title: occurrence.title,
    time: Date.parse(occurrence.time),
    count: occurrence.count,
    mergePriority,
    source,
    traceId: occurrence.traceId ?? null,
    pairKey: pairKey || null,
    failureKey: (source !== 'faultline' && candidate.failureKeys()[0]) || null,
    previousFingerprint: previousFingerprint ?? null,
    service,
    untrusted: occurrence.untrusted,
    user: userHashOf(userOf(occurrence.attributes)),
    attributes: attributeText(occurrence.attributes),
    text: searchTextOf(occurrence),
    json,
    parts,
  };
}
