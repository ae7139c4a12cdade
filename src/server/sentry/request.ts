/** Reads the bodies of Sentry's two ingest routes. */

import { inflateSync } from 'node:zlib';
import { readEnvelope } from '../../wire/envelope.ts';
import { type Fields, objectIn } from '../../wire/json.ts';
import { HttpError } from '../http-error.ts';
import { textOf } from './shapes.ts';

export interface SentryRequest {
  /** The key in the envelope's `dsn`. A request through a tunnel has no other. */
  readonly key?: string | undefined;
  readonly events: readonly Fields[];
  /** How many items were not errors. */
  readonly dropped: number;
  /** What could not be read. The events beside it are kept. */
  readonly damage?: string | undefined;
}

/** Sentry's own limit for one event. An envelope should have one, and here all of its events share the limit. */
const MAX_EVENT_BYTES = 1024 * 1024;

export function readEnvelopeRequest(body: Buffer): SentryRequest {
  const { headers, items, damage } = readEnvelope(body);
  const payloads = items.filter((item) => item.headers.type === 'event').map(({ payload }) => payload);
  checkSize(payloads.reduce((sum, { length }) => sum + length, 0));
  const events = payloads.map((payload) => objectIn(payload)).filter((event) => event !== undefined);
  const fault = events.length < payloads.length ? 'an event is not a JSON object' : damage;
  if (fault && events.length === 0) throw new HttpError(400, `the envelope cannot be read: ${fault}`);
  return {
    key: /^\w+:\/\/([^:@/]+)[^/]*@/.exec(textOf(headers.dsn))?.[1],
    events: events.map((event, index) =>
      index > 0 || event.event_id ? event : { ...event, event_id: headers.event_id },
    ),
    dropped: items.length - payloads.length,
    damage: fault,
  };
}

export function readStoreRequest(body: Buffer): SentryRequest {
  checkSize(body.length);
  const event = objectIn(body) ?? objectIn(unpack(body));
  if (!event) throw new HttpError(400, 'the body must be an event as a JSON object');
  return { events: [event], dropped: 0 };
}

/** The oldest SDKs compress the event and encode it in base64, and no header says so. */
function unpack(body: Buffer): Buffer {
  try {
    return inflateSync(Buffer.from(body.toString('latin1'), 'base64'), { maxOutputLength: MAX_EVENT_BYTES });
  } catch (error) {
    if (error instanceof RangeError) checkSize(Number.POSITIVE_INFINITY);
    return body;
  }
}

function checkSize(bytes: number): void {
  if (bytes > MAX_EVENT_BYTES) throw new HttpError(413, 'the event is larger than 1 MiB; send less data with it');
}
