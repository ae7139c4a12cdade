/** What an error gains after it was recorded. The SDK leaves that on the spans which it passes on its way up. */
import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';
import type { Occurrence, Trace, TraceSpan } from '../model.ts';
import { statedEventId } from './identity.ts';

export interface LaterContext {
  readonly eventId: string;
  /** Only an occurrence of this service gains the attributes. */
  readonly service: string;
  readonly attributes: FlatAttributes;
}

/** Undefined if no error has left attributes on the span. */
export function laterContextOf({ service, attributes }: TraceSpan): LaterContext | undefined {
  const eventId = statedEventId(attributes);
  if (!eventId) return undefined;
  const entries = Object.entries(attributes)
    .filter(([key]) => key.startsWith(WIRE.attributePrefix))
    .map(([key, value]) => [key.slice(WIRE.attributePrefix.length), value]);
  return entries.length > 0 ? { eventId, service, attributes: Object.fromEntries(entries) } : undefined;
}

export function withLaterAttributes(occurrence: Occurrence, trace: Trace | undefined): Occurrence {
  const entries = (trace?.spans ?? [])
    .map(laterContextOf)
    .filter((later) => later?.eventId === occurrence.eventId && later.service === occurrence.service)
    .flatMap((later) => Object.entries(later?.attributes ?? {}))
    .filter(([key, value]) => String(occurrence.attributes[key]) !== String(value));
  // Spans run oldest first, and the outermost wins.
  return entries.length > 0 ? { ...occurrence, laterAttributes: Object.fromEntries(entries.reverse()) } : occurrence;
}
