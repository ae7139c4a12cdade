import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';
import type { LogRecord, SpanRecord } from '../otlp/records.ts';
import { digestOf } from './digest.ts';
import { originOf } from './origin.ts';

/** The event id that Faultline's SDK put on a record. */
export function statedEventId(attributes: FlatAttributes): string | undefined {
  const id = attributes[WIRE.eventId];
  return typeof id === 'string' && /^[0-9a-f]{32}$/i.test(id) ? id.toLowerCase() : undefined;
}

/** The event id of each log record of a batch: the one that it states, or else one made from its content. */
export function logIdsOf(logs: readonly LogRecord[]): string[] {
  const stated = logs.map((log) => statedEventId(log.attributes));
  const made = contentIdsOf(logs.filter((_, index) => !stated[index])).values();
  return stated.map((id) => id ?? (made.next().value as string));
}

/**
 * Names each log record of a batch by its content, so that a retry repeats the names.
 *
 * Some SDKs stamp whole milliseconds, so a loop can emit records that are equal in every byte. Equal records in one
 * batch are such repeats. They are told apart by their place and by the batch, since the run may go on in the next.
 */
export function contentIdsOf(logs: readonly LogRecord[]): string[] {
  const contents = logs.map(contentOf);
  const copies = new Map<string, number>();
  for (const content of contents) copies.set(content, (copies.get(content) ?? 0) + 1);
  if (copies.size === logs.length) return contents;
  const batch = digestOf(contents);
  return contents.map((content, index) => (copies.get(content) === 1 ? content : digestOf(batch, index)));
}

function contentOf({ resource, timeNanos, traceId, spanId, severityNumber, body, attributes }: LogRecord): string {
  return digestOf(originOf(resource).resource, timeNanos, traceId, spanId, severityNumber, body, attributes);
}

export function spanEventIdOf({ traceId, spanId, events }: SpanRecord, index: number): string {
  const event = events[index];
  return (
    (event && statedEventId(event.attributes)) ?? digestOf(traceId, spanId, index, event?.timeNanos, event?.attributes)
  );
}
