import { type AttributeValue, type FlatAttributes, type Severity, WIRE } from '../../wire/attributes.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { CONTEXT } from '../../wire/context.ts';
import { MAX_COUNT } from '../../wire/count.ts';
import { DERIVED } from '../../wire/derived.ts';
import { fingerprintOf } from '../../wire/fingerprint.ts';
import { headlineOf } from '../../wire/grouping/headline.ts';
import { objectIn } from '../../wire/json.ts';
import { shorten } from '../../wire/title.ts';
import { type Description, describeChain, describeForeign } from '../grouping/describe.ts';
import type { Occurrence } from '../model.ts';
import { boundAttributes, labelOf, textOf } from './bounds.ts';
import { readBreadcrumbs } from './breadcrumbs.ts';
import { MAX_MESSAGE_LENGTH, readChain } from './chain.ts';
import { originOf, resourceOf } from './origin.ts';

/** What a log record and a span event have in common. */
export interface Report {
  readonly eventId: string;
  readonly time: string;
  readonly severity: Severity;
  readonly traceId: string;
  readonly spanId: string;
  readonly body: string;
  readonly attributes: FlatAttributes;
  readonly resource: FlatAttributes;
  /** The name of a log record's scope. */
  readonly logger?: string | undefined;
}

type Attribute = [key: string, value: AttributeValue];

/** An occurrence, and the group that release 0.1 would have put it in, if that is another. */
export interface Identified {
  readonly occurrence: Occurrence;
  readonly previousFingerprint: string | undefined;
}

const MAX_STACKTRACE_LENGTH = 128 * 1024;
const ATTRIBUTE_BUDGET = 64 * 1024;
/** Who made which request has a budget of its own, so that an error's many attributes cannot crowd it out. */
const CONTEXT_BUDGET = 8 * 1024;
const CONTEXT_KEYS: readonly string[] = [CONTEXT.userId, CONTEXT.route, CONTEXT.method, CONTEXT.path, CONTEXT.query];
const OMITTED = 'faultline.omitted_attributes';

const OWN_FIELDS = new Set<string>(Object.values(WIRE).filter((name) => name !== WIRE.errorType));

/** What Faultline's SDK stated is kept. The rest is worked out from the chain, or else from the exception's text. */
export function identify(report: Report): Identified {
  const { attributes } = report;
  const { service, environment, release, resource } = originOf(resourceOf(report.resource, attributes));
  const stated = readChain(attributes[WIRE.chain]);
  const stacktrace = shorten(textOf(attributes[WIRE.exceptionStacktrace]), MAX_STACKTRACE_LENGTH) || undefined;
  const statedMessage = shorten(
    textOf(attributes[WIRE.exceptionMessage]) || (stated ? '' : messageIn(report.body)),
    MAX_MESSAGE_LENGTH,
  );
  const described = describe(report, stated, statedMessage, stacktrace);
  const { errors: chain, previousFingerprint } = described;
  // A URL's path cannot hold these two, so their groups could not be opened.
  const fingerprint = /^\.\.?$/.test(described.fingerprint)
    ? fingerprintOf([described.fingerprint])
    : described.fingerprint;
  const previous = previousFingerprint ?? described.fingerprint;
  const extraBody = stated || report.body === statedMessage ? '' : report.body;
  const kept = keptAttributes(searchable(report, chain[0]?.id, extraBody));
  const hasVars = chain.some(({ frames }) => frames.some((frame) => frame.vars));
  const occurrence = {
    eventId: report.eventId,
    fingerprint,
    id: labelOf(described.id),
    type: labelOf(described.type),
    name: labelOf(attributes[WIRE.exceptionType]) || labelOf(chain[0]?.name),
    title: labelOf(described.title),
    message: statedMessage || (chain[0]?.message ?? ''),
    severity: report.severity,
    time: report.time,
    count: countOf(attributes[WIRE.count]),
    service,
    environment,
    release,
    traceId: report.traceId || undefined,
    spanId: report.spanId || undefined,
    chain,
    stacktrace,
    attributes: hasVars ? { ...kept, [DERIVED.hasVars]: true } : kept,
    resource,
    breadcrumbs: readBreadcrumbs(attributes[WIRE.breadcrumbs]),
  };
  return { occurrence, previousFingerprint: previous === fingerprint ? undefined : previous };
}

function describe(report: Report, stated: ChainEntry[] | undefined, message: string, stacktrace?: string): Description {
  const { attributes } = report;
  const sender = { language: originOf(report.resource).language, logger: loggerOf(report) };
  const [id, type, fingerprint] = [WIRE.id, WIRE.type, WIRE.fingerprint].map((key) => labelOf(attributes[key]));
  const name = labelOf(attributes[WIRE.exceptionType]);
  const errorType = labelOf(attributes[WIRE.errorType]);
  const found =
    stated && id && type && fingerprint
      ? undefined
      : stated
        ? describeChain(stated, sender)
        : describeForeign({ ...sender, type: name, message, stacktrace, errorType });
  if (found && !id && !type) return fingerprint ? { ...found, fingerprint, previousFingerprint: undefined } : found;

  const [first, ...others] = (found?.errors ?? stated) as [ChainEntry, ...ChainEntry[]];
  const outermost = { ...first, id: id || first.id, type: type || first.type };
  const isAsStated = (!name || name === first.name) && (!message || message === first.message);
  const shown = isAsStated ? outermost : { ...outermost, name: name || first.name, message: message || first.message };
  const headline = headlineOf([shown, ...others]);
  // Adding keys after a spread is several times slower than naming each.
  return {
    id: headline.id,
    type: headline.type,
    title: headline.title,
    fingerprint: fingerprint || (found as Description).fingerprint,
    previousFingerprint: fingerprint
      ? labelOf(attributes[WIRE.previousFingerprint]) || undefined
      : found?.previousFingerprint,
    errors: found ? [outermost, ...others] : [first, ...others],
  };
}

/** Our own SDK's scope says nothing about the error. */
function loggerOf({ logger, attributes }: Report): string | undefined {
  return (!(WIRE.eventId in attributes && WIRE.fingerprint in attributes) && labelOf(logger)) || undefined;
}

/** Structured loggers keep their text in one field of the body. */
function messageIn(body: string): string {
  // Release 0.1 grouped an indented body by its whole text.
  if (!body.startsWith('{')) return body;
  const { message, msg } = objectIn(body, MAX_MESSAGE_LENGTH) ?? {};
  return [message, msg].find((text): text is string => typeof text === 'string' && text !== '') ?? body;
}

/** No SDK of ours claims more than `MAX_COUNT`, so such a record stands only for itself. */
function countOf(value: AttributeValue | undefined): number {
  const count = Math.round(Number(value));
  return count >= 1 && count <= MAX_COUNT ? count : 1;
}

/** The error's own attributes come first, so that they are the last to be left out. */
function searchable(report: Report, id: string | undefined, body: string): Attribute[] {
  const { attributes } = report;
  const logger = loggerOf(report);
  const own: Attribute[] = [];
  const others: Attribute[] = body ? [['log.body', body]] : [];
  if (logger) others.push([DERIVED.logger, logger]);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith(WIRE.attributePrefix)) own.push([key.slice(WIRE.attributePrefix.length), value]);
    else if (OWN_FIELDS.has(key) || (key === WIRE.errorType && value === id)) continue;
    else if (!(WIRE.attributePrefix + key in attributes)) others.push([key, value]);
  }
  return own.concat(others);
}

function keptAttributes(entries: readonly Attribute[]): FlatAttributes {
  const kept = boundAttributes(entries, ATTRIBUTE_BUDGET);
  const lost = entries.filter(([key]) => !Object.hasOwn(kept, key) && rankOf(key) >= 0);
  if (lost.length === 0) return kept;
  lost.sort(([one], [other]) => rankOf(one) - rankOf(other));
  const { [OMITTED]: stillLost = 0, ...saved } = boundAttributes(lost, CONTEXT_BUDGET);
  const { [OMITTED]: omitted, ...rest } = kept;
  const left = Number(omitted) - lost.length + Number(stillLost);
  return { ...rest, ...saved, ...(left > 0 && { [OMITTED]: left }) };
}

/** How much an attribute of the request or user matters, 0 being the most. It is -1 for any other. */
function rankOf(key: string): number {
  const isContext =
    key === DERIVED.logger || key.startsWith(CONTEXT.userPrefix) || key.startsWith(CONTEXT.headerPrefix);
  return isContext && key !== CONTEXT.userId ? CONTEXT_KEYS.length : CONTEXT_KEYS.indexOf(key);
}
