import { isUint8Array } from 'node:util/types';
import { readEnvelope } from '../../wire/envelope.ts';
import type { Envelope, SentryEvent, SentryStack } from '../../wire/sentry.ts';

const texts = new WeakMap<SentryStack, string>();

/** The JSON of a stack that no longer changes. */
export function stackJson(stack: SentryStack): string {
  let text = texts.get(stack);
  if (text === undefined) {
    text = JSON.stringify(stack);
    texts.set(stack, text);
  }
  return text;
}

/** An event's JSON. That of its stacks is most of it, and is reused. */
export function eventJson(event: SentryEvent): string {
  let values = '';
  for (const exception of event.exception.values) {
    const stack = exception.stacktrace;
    const json = JSON.stringify({ ...exception, stacktrace: undefined });
    values += `${values && ','}${stack ? withField(json, 'stacktrace', stackJson(stack)) : json}`;
  }
  return withField(JSON.stringify({ ...event, exception: undefined }), 'exception', `{"values":[${values}]}`);
}

function withField(object: string, name: string, value: string): string {
  return `${object.slice(0, -1)}${object === '{}' ? '' : ','}"${name}":${value}}`;
}

/** Text, or bytes if the envelope has attachments. A payload that is text or bytes is taken as it is. */
export function serializeEnvelope([headers, items]: Envelope): string | Uint8Array {
  const parts: (string | Uint8Array)[] = [JSON.stringify(headers)];
  for (const [itemHeaders, payload] of items) {
    parts.push(
      `\n${JSON.stringify(itemHeaders)}\n`,
      typeof payload === 'string' || isUint8Array(payload) ? payload : payloadJson(payload),
    );
  }
  if (parts.every((part) => typeof part === 'string')) return parts.join('');
  return Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

/** Reads back what `serializeEnvelope` wrote. Only attachments have a length, and they stay bytes. */
export function parseEnvelope(body: string | Uint8Array): Envelope {
  const { headers, items } = readEnvelope(Buffer.from(body));
  const parsed = items.map(({ headers, payload }) => {
    const bytes = Buffer.from(payload);
    return [headers, headers.length === undefined ? JSON.parse(bytes.toString()) : bytes];
  });
  return [headers, parsed] as Envelope;
}

function payloadJson(payload: unknown): string {
  try {
    return JSON.stringify(payload);
  } catch {
    // Sentry normalises an event before `beforeSend` runs, so that hook can still add what JSON cannot hold.
    const ancestors: unknown[] = [];
    return JSON.stringify(payload, function (this: unknown, _key, value) {
      if (typeof value === 'bigint') return `${value}`;
      ancestors.length = ancestors.indexOf(this) + 1;
      if (typeof value !== 'object') return value;
      if (ancestors.includes(value)) return '[Circular ~]';
      ancestors.push(value);
      return value;
    });
  }
}
