/** Turns a Sentry event into the log record that says the same. From there on, both protocols take the same steps. */

import { randomBytes } from 'node:crypto';
import { type AttributeValue, EVENT_NAME, type FlatAttributes, SEVERITY_NUMBER, WIRE } from '../../wire/attributes.ts';
import { CHAIN_VERSION, type Chain, type ChainEntry } from '../../wire/chain.ts';
import { BREADCRUMBS_VERSION, type Breadcrumbs } from '../../wire/context.ts';
import { type Fields, listOf } from '../../wire/json.ts';
import { MAX_MESSAGE_LENGTH } from '../occurrence/chain.ts';
import { digestOf } from '../occurrence/digest.ts';
import { identifier } from '../otlp/fields.ts';
import type { LogRecord } from '../otlp/records.ts';
import { breadcrumbsOf, ownAttributesOf, userAndRequestOf } from './context.ts';
import { chainOf, mechanismOf, threadStackOf } from './exceptions.ts';
import { type FingerprintRule, fingerprintRuleOf, messageRuleOf } from './fingerprint.ts';
import { framesOf, withDebugIds } from './frames.ts';
import { Redactor } from './redactor.ts';
import { fieldsOf, levelOf, pairsOf, textOf, timeOf, valuesOf } from './shapes.ts';

export interface DecodedEvent {
  readonly eventId: string;
  readonly record: LogRecord;
  /** Present if the event does not want the group that its stack would give it. */
  readonly rule?: FingerprintRule | undefined;
}

/** The values of `telemetry.sdk.language` that differ from Sentry's platform names. */
const LANGUAGES = new Map([
  ['node', 'nodejs'],
  ['javascript', 'webjs'],
  ['csharp', 'dotnet'],
  ['cocoa', 'swift'],
]);

/** @param service The service of the key that the event came with. */
export function decodeEvent(event: Fields, service: string): DecodedEvent {
  const eventId = eventIdOf(textOf(event.event_id));
  const redactor = new Redactor();
  const decoded = read(event, eventId, service, redactor);
  // A secret that only its key reveals may also stand in a field that was read before that key.
  return redactor.knowsSecrets ? read(event, eventId, service, redactor) : decoded;
}

function read(event: Fields, eventId: string, service: string, redactor: Redactor): DecodedEvent {
  // Anyone may send these. A time ahead of ours would stay the group's latest, with its release and title.
  const time = Math.min(timeOf(event.timestamp) ?? Infinity, Date.now());
  const trace = fieldsOf(fieldsOf(event.contexts).trace);
  const { template, formatted } = messageOf(event);
  const body = redactor.text(formatted, MAX_MESSAGE_LENGTH);
  const exceptions = chainOf(event, redactor);
  // An SDK that attaches a stack to a message may send it as an exception without a type.
  const isMessage = exceptions.length === 0 || (body !== '' && exceptions[0]?.name === '');
  const chain = exceptions.length > 0 ? exceptions : messageChainOf(event, body, redactor);
  const errors = withDebugIds(chain, event, redactor);
  const [error] = errors;
  const breadcrumbs = breadcrumbsOf(event, time, redactor);
  const { type: mechanism, handled } = mechanismOf(valuesOf(event.exception).at(-1));
  const identity = ownIdentityOf(event);

  const record: LogRecord = {
    resource: resourceOf(event, service),
    scopeName: textOf(event.logger) || undefined,
    timeNanos: `${time}000000`,
    traceId: identifier(textOf(trace.trace_id).replaceAll('-', ''), 16),
    spanId: identifier(trace.span_id, 8),
    severityNumber: SEVERITY_NUMBER[levelOf(event.level) ?? 'error'],
    severityText: '',
    eventName: EVENT_NAME,
    body,
    // Spreading objects with this many dotted keys is several times slower.
    attributes: Object.assign(
      present({
        [WIRE.eventId]: eventId,
        [WIRE.exceptionType]: error?.name,
        [WIRE.exceptionMessage]: error && (error.message || body),
        [WIRE.chain]: error && JSON.stringify({ version: CHAIN_VERSION, errors } satisfies Chain),
        [WIRE.breadcrumbs]:
          breadcrumbs[0] && JSON.stringify({ version: BREADCRUMBS_VERSION, breadcrumbs } satisfies Breadcrumbs),
        'exception.mechanism': textOf(mechanism),
        'exception.handled': typeof handled === 'boolean' ? handled : undefined,
        'log.body': error?.message && body !== error.message ? body : undefined,
      }),
      identity,
      userAndRequestOf(event, redactor),
      ownAttributesOf(event, redactor),
    ),
  };
  const byMessage = isMessage && (template || error) ? messageRuleOf(template || body, record) : undefined;
  return { eventId, record, rule: identity ? undefined : fingerprintRuleOf(event, byMessage) };
}

/** An id of another form still makes a repeated event count once. */
function eventIdOf(given: string): string {
  if (given === '') return randomBytes(16).toString('hex');
  return identifier(given.replaceAll('-', ''), 16) || digestOf(given);
}

/** `template` is empty unless the SDK sent the message's pattern apart from its values. */
function messageOf({ logentry, message }: Fields): { template: string; formatted: string } {
  const entry = fieldsOf(logentry ?? message);
  const pattern = textOf(entry.message);
  const formatted = textOf(entry.formatted) || textOf(logentry) || textOf(message) || fillIn(pattern, entry.params);
  return { template: pattern === formatted ? '' : pattern, formatted };
}

function fillIn(pattern: string, params: unknown): string {
  const values = listOf(params).values();
  return pattern.replace(/%[sdrf]|\{\}/g, (placeholder) => textOf(values.next().value) || placeholder);
}

/** A message has a chain only if the SDK has attached the stack at which it was logged. */
function messageChainOf(event: Fields, message: string, redactor: Redactor): ChainEntry[] {
  const stack = framesOf(threadStackOf(event), textOf(event.platform), redactor);
  return stack.frames.length > 0 ? [{ name: '', message, id: '', type: '', synthetic: true, ...stack }] : [];
}

/** Our own SDK states an error's identity, so that its group is the same by either protocol. */
function ownIdentityOf(event: Fields): FlatAttributes | undefined {
  const tags = Object.fromEntries(pairsOf(event.tags));
  const [fingerprint, ...more] = listOf(event.fingerprint);
  if (!tags[WIRE.id] || !fingerprint || more.length > 0) return undefined;
  return present({
    [WIRE.fingerprint]: textOf(fingerprint),
    [WIRE.id]: textOf(tags[WIRE.id]),
    [WIRE.type]: textOf(tags[WIRE.type]),
    [WIRE.regroup]: fieldsOf(event.extra)[WIRE.regroup] === true || undefined,
  });
}

function resourceOf(event: Fields, service: string): FlatAttributes {
  const sdk = fieldsOf(event.sdk);
  const platform = textOf(event.platform);
  return present({
    'service.name': service,
    'service.version': textOf(event.release),
    'deployment.environment.name': textOf(event.environment),
    'host.name': textOf(event.server_name),
    'telemetry.sdk.name': textOf(sdk.name),
    'telemetry.sdk.version': textOf(sdk.version),
    'telemetry.sdk.language': LANGUAGES.get(platform) ?? platform,
  });
}

function present(attributes: Readonly<Record<string, AttributeValue | undefined>>): FlatAttributes {
  const kept: Record<string, AttributeValue> = {};
  for (const key in attributes) {
    const value = attributes[key];
    if (value !== undefined && value !== '') kept[key] = value;
  }
  return kept;
}
