import { WIRE } from '../../wire/attributes.ts';
import type { Occurrence, Trace } from '../model.ts';

/** Adds what the error gained after it was recorded. The SDK leaves that on the spans which it passed on its way up. */
export function withLaterAttributes(occurrence: Occurrence, trace: Trace | undefined): Occurrence {
  const entries = (trace?.spans ?? [])
    .filter((span) => span.attributes[WIRE.eventId] === occurrence.eventId)
    .flatMap((span) => Object.entries(span.attributes))
    .filter(([key]) => key.startsWith(WIRE.attributePrefix))
    .map(([key, value]) => [key.slice(WIRE.attributePrefix.length), value] as const)
    .filter(([key, value]) => String(occurrence.attributes[key]) !== String(value));
  // Spans run oldest first, and the outermost wins.
  return entries.length > 0 ? { ...occurrence, laterAttributes: Object.fromEntries(entries.reverse()) } : occurrence;
}
