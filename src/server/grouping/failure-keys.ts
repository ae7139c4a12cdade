// OpenTelemetry's instrumentations, Next.js and loggers report a failure too, on other spans and in other words than
// Faultline's SDK does. These keys let a store recognise their reports as copies of the SDK's.

import { redactText } from '../../redaction/text.ts';
import { splitStack } from '../../stack/split.ts';
import { type FlatAttributes, WIRE } from '../../wire/attributes.ts';
import { wordingOf } from '../../wire/grouping/wording.ts';
import type { Occurrence } from '../model.ts';
import { textOf } from '../occurrence/bounds.ts';
import { digestOf } from '../occurrence/digest.ts';
import { originOf } from '../occurrence/origin.ts';
import type { SpanRecord } from '../otlp/records.ts';
import { fromHeading } from './format.ts';

const MAX_KEYS = 8;
const MAX_MESSAGE = 500;
const MAX_WORDS = 8;
/** The instrumentation of pg hides the message on its event, and leaves it in the span's status. */
const PG_EVENT = /^PostgreSQL error of type '[^']*' occurred \(code: (\w+)\)$/;

/** The keys of an occurrence from Faultline's SDK. Another report may tell of any error in its chain. */
export function ownFailureKeys(occurrence: Occurrence): string[] {
  const { chain, message } = occurrence;
  const entries = chain.length > 4 ? [...chain.slice(0, 3), ...chain.slice(-1)] : chain;
  const texts = [message, ...entries.map((entry) => entry.message)].map(gistOf);
  const codes = entries.filter(({ id, name }) => id !== name).map(({ id }) => `code ${id}`);
  return keysOf(occurrence, [...new Set([...texts, ...codes.reverse()])].slice(0, MAX_KEYS));
}

/** The key of a report from anything else, if it has one. `span` is the span of a span event. */
export function foreignFailureKeys(occurrence: Occurrence, attributes: FlatAttributes, span?: SpanRecord): string[] {
  const code = PG_EVENT.exec(occurrence.message)?.[1];
  if (code !== undefined && code !== 'UNKNOWN') return keysOf(occurrence, [`code ${code}`]);
  const message = code ? (span?.statusMessage ?? '') : (loggedMessage(attributes) ?? occurrence.message);
  return keysOf(occurrence, [gistOf(redactText(message.slice(0, MAX_MESSAGE)))]);
}

/**
 * Says whether a span event tells of an occurrence that the SDK counted without a record. Such an occurrence has no
 * keys, so the SDK lists its ids on a span. The spans of one request nearly always arrive in one batch.
 */
export function suppressedAmong(spans: readonly SpanRecord[]): (occurrence: Occurrence) => boolean {
  const suppressed = new Set<string>();
  for (const { traceId, resource, attributes } of spans) {
    const ids = attributes[WIRE.suppressed];
    if (ids === undefined) continue;
    for (const id of textOf(ids).split('\n', 2 * MAX_KEYS))
      suppressed.add(`${traceId} ${originOf(resource).service} ${id}`);
  }
  return ({ traceId, service, id, name, message, chain }) =>
    suppressed.size > 0 &&
    [id, name, chain[0]?.id, PG_EVENT.exec(message)?.[1]].some((each) =>
      suppressed.has(`${traceId} ${service} ${each}`),
    );
}

/** The bridges of pino and winston send a line's own text as the body, and its error among the attributes. */
function loggedMessage(attributes: FlatAttributes): string | undefined {
  if (WIRE.exceptionMessage in attributes) return undefined;
  const { stack } = attributes;
  if (typeof stack === 'string') return fromHeading(splitStack(stack).header).message;
  return [attributes['err.message'], attributes['error.message']].find((text) => typeof text === 'string');
}

/** The first words of a message. Our SDK may have hidden a value, so they end at the first, if some are left. */
function gistOf(message: string): string {
  const wording = wordingOf(message.slice(0, MAX_MESSAGE).replace(/\[REDACTED\]/gi, '0'));
  const opening = wording.split('*', 1)[0]?.trim() ?? '';
  return (opening.includes(' ') ? opening : wording).split(' ', MAX_WORDS).join(' ');
}

function keysOf({ traceId, service }: Occurrence, parts: readonly string[]): string[] {
  return traceId ? parts.map((part) => digestOf(traceId, service, part).slice(0, 16)) : [];
}
