import type { Occurrence, Trace } from '../../server/model.ts';
import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';

/** What an error gained after it was recorded, on its way up. The SDK leaves that on the spans that it passes. */
export function laterAttributes({ eventId, attributes }: Occurrence, trace: Trace | undefined): FlatAttributes {
  const entries = (trace?.spans ?? [])
    .filter((span) => span.attributes[WIRE.eventId] === eventId)
    .flatMap((span) => Object.entries(span.attributes))
    .filter(([key]) => key.startsWith(WIRE.attributePrefix))
    .map(([key, value]) => [key.slice(WIRE.attributePrefix.length), value] as const);
  return Object.fromEntries(entries.filter(([key, value]) => String(attributes[key]) !== String(value)));
}
