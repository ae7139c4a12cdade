import { stackJson } from './frames.ts';
import type { Envelope, SentryEvent } from './protocol.ts';

const NEWLINE = 0x0a;

/** The envelope of an event that nobody has changed, as text. The JSON of its stacks is reused. */
export function eventEnvelopeText({ exception, ...event }: SentryEvent): string {
  let values = '';
  for (const { stacktrace, ...rest } of exception.values) {
    const json = JSON.stringify(rest);
    values += `${values && ','}${stacktrace ? `${json.slice(0, -1)},"stacktrace":${stackJson(stacktrace)}}` : json}`;
  }
  const payload = `${JSON.stringify(event).slice(0, -1)},"exception":{"values":[${values}]}}`;
  return `{"event_id":"${event.event_id}"}\n{"type":"event"}\n${payload}`;
}

/** Any envelope: text, or bytes if it has attachments. */
export function serializeEnvelope([headers, items]: Envelope): string | Uint8Array {
  const parts: (string | Uint8Array)[] = [JSON.stringify(headers)];
  for (const [itemHeaders, payload] of items) {
    parts.push(`\n${JSON.stringify(itemHeaders)}\n`, payload instanceof Uint8Array ? payload : payloadJson(payload));
  }
  if (parts.every((part) => typeof part === 'string')) return parts.join('');
  return Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

/** Reads back what was written above. */
export function parseEnvelope(body: string | Uint8Array): Envelope {
  let rest = Buffer.from(body);
  const take = (length = rest.includes(NEWLINE) ? rest.indexOf(NEWLINE) : rest.length): Buffer => {
    const taken = rest.subarray(0, length);
    rest = rest.subarray(length + 1);
    return taken;
  };
  const envelope: Envelope = [JSON.parse(take().toString()), []];
  while (rest.length > 0) {
    const headers = JSON.parse(take().toString());
    envelope[1].push([headers, headers.length === undefined ? JSON.parse(take().toString()) : take(headers.length)]);
  }
  return envelope;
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
