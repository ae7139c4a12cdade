import { type CandidateEvent, candidatesOf, isOccurrence } from '../../occurrence/candidate.ts';
import { contentIdsOf } from '../../occurrence/identity.ts';
import { searchTextOf } from '../../occurrence/search.ts';
import { traceLogOf, traceSpanOf } from '../../occurrence/trace.ts';
import type { Batch } from '../../otlp/records.ts';
import { attributeText } from './attribute-text.ts';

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
  readonly attributes: string;
  readonly text: string;
  readonly json: string;
}

export interface TraceRow {
  readonly kind: 'span' | 'log';
  readonly traceId: string;
  readonly key: string;
  readonly time: number;
  readonly json: string;
}

/** An ordinary log record outside any trace can never be shown, so it gets no row. */
export function* rowsOf(batch: Batch, now: number): Generator<Row> {
  for (const candidate of candidatesOf(batch, now)) yield eventRowOf(candidate);
  for (const record of batch.spans) {
    const span = traceSpanOf(record);
    yield { kind: 'span', traceId: record.traceId, key: span.spanId, time: span.startMs, json: JSON.stringify(span) };
  }
  const logs = batch.logs.filter((log) => log.traceId && !isOccurrence(log));
  const keys = contentIdsOf(logs);
  for (const [index, record] of logs.entries()) {
    const log = traceLogOf(record, now);
    const key = keys[index] as string;
    yield { kind: 'log', traceId: record.traceId, key, time: Date.parse(log.time), json: JSON.stringify(log) };
  }
}

function eventRowOf({ occurrence, source, mergePriority, pairKey }: CandidateEvent): EventRow {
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
    attributes: attributeText(occurrence.attributes),
    text: searchTextOf(occurrence),
    json: JSON.stringify(occurrence),
  };
}
