import { type AttributeValue, type FlatAttributes, type Severity, WIRE } from '../../wire/attributes.ts';
import { titleOf } from '../../wire/title.ts';
import { describeForeign } from '../grouping/describe.ts';
import type { Occurrence } from '../model.ts';
import { boundAttributes, clip, labelOf, textOf } from './bounds.ts';
import { MAX_MESSAGE_LENGTH, readChain } from './chain.ts';
import { originOf } from './origin.ts';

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
}

const MAX_STACKTRACE_LENGTH = 128 * 1024;
const ATTRIBUTE_BUDGET = 64 * 1024;
const MAX_COUNT = 1e12;

const OWN_FIELDS = new Set<string>(Object.values(WIRE).filter((name) => name !== WIRE.errorType));

/** What the SDK stated is kept; whatever it did not is worked out from the exception's text. */
export function occurrenceOf(report: Report): Occurrence {
  const { attributes } = report;
  const { service, environment, release, language, resource } = originOf(report.resource);
  const stated = readChain(attributes[WIRE.chain]);
  const stacktrace = clip(textOf(attributes[WIRE.exceptionStacktrace]), MAX_STACKTRACE_LENGTH) || undefined;
  const statedName = labelOf(attributes[WIRE.exceptionType]);
  const exceptionMessage = textOf(attributes[WIRE.exceptionMessage]);
  const statedMessage = clip(exceptionMessage || (stated ? '' : messageIn(report.body)), MAX_MESSAGE_LENGTH);

  let described: ReturnType<typeof describeForeign> | undefined;
  const foreign = () => {
    described ??= describeForeign({
      type: statedName || undefined,
      message: statedMessage || undefined,
      stacktrace,
      language,
      errorType: labelOf(attributes[WIRE.errorType]) || undefined,
    });
    return described;
  };

  const id = labelOf(attributes[WIRE.id]) || labelOf(foreign().id);
  const type = labelOf(attributes[WIRE.type]) || labelOf(foreign().type);
  const chain = stated ?? foreign().errors.map((entry, index) => (index === 0 ? { ...entry, id, type } : entry));
  const name = statedName || labelOf(chain[0]?.name);
  const message = statedMessage || (chain[0]?.message ?? '');
  // An AggregateError often has no message of its own, and then its first member says the most.
  const headline = message || (chain.find((entry) => entry.message)?.message ?? '');
  const extraBody = stated || report.body === statedMessage ? '' : report.body;
  return {
    eventId: report.eventId,
    fingerprint: labelOf(attributes[WIRE.fingerprint]) || foreign().fingerprint,
    id,
    type,
    name,
    title: labelOf(stated ? titleOf(name, headline) : foreign().title),
    message,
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
    attributes: boundAttributes(searchable(attributes, id, extraBody), ATTRIBUTE_BUDGET),
    resource,
  };
}

/** Structured loggers keep their text in one field of the body. */
function messageIn(body: string): string {
  if (!body.startsWith('{') || body.length > MAX_MESSAGE_LENGTH) return body;
  try {
    const { message, msg } = JSON.parse(body);
    return [message, msg].find((text) => typeof text === 'string' && text) ?? body;
  } catch {
    return body;
  }
}

function countOf(value: AttributeValue | undefined): number {
  const count = Number(value);
  return count >= 1 ? Math.min(Math.round(count), MAX_COUNT) : 1;
}

/** The error's own attributes come first, so that they are the last to be left out. */
function searchable(attributes: FlatAttributes, id: string, body: string): [string, AttributeValue][] {
  const own: [string, AttributeValue][] = [];
  const others: [string, AttributeValue][] = body ? [['log.body', body]] : [];
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith(WIRE.attributePrefix)) own.push([key.slice(WIRE.attributePrefix.length), value]);
    else if (OWN_FIELDS.has(key) || (key === WIRE.errorType && value === id)) continue;
    else if (!(WIRE.attributePrefix + key in attributes)) others.push([key, value]);
  }
  return own.concat(others);
}
