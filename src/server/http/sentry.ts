import { type Context, Hono } from 'hono';
import { HttpError } from '../http-error.ts';
import { type CandidateEvent, candidatesOf } from '../occurrence/candidate.ts';
import { type DecodedEvent, decodeEvent } from '../sentry/event.ts';
import { createGate } from '../sentry/gate.ts';
import { readEnvelopeRequest, readStoreRequest, type SentryRequest } from '../sentry/request.ts';
import type { Access } from './access.ts';
import type { Ingest, NodeEnv } from './ingest.ts';

const PATH = '/api/:project{[0-9]+}/:route{envelope|store}';

/** Every data category but errors and messages, which some SDKs count as `default`. */
const UNWANTED = [
  'transaction;span;profile;profile_chunk;profile_chunk_ui;session;replay;attachment',
  'monitor;log_item;log_byte;trace_metric;metric_bucket;feedback;security;internal',
].join(';');
const UNWANTED_SECONDS = 3600;

const CORS_HEADERS = {
  'Access-Control-Allow-Methods': 'POST',
  'Access-Control-Allow-Headers': 'content-type, content-encoding, x-sentry-auth, sentry-trace, baggage, traceparent',
  'Access-Control-Max-Age': '3600',
};

export function isSentryPath(path: string): boolean {
  return /^\/api\/\d+\/(envelope|store)$/.test(path);
}

/** The routes to which Sentry's SDKs send. They alone answer pages on other origins. */
export function sentryRoutes(ingest: Ingest, { ingestTokens = [] }: Access): Hono<NodeEnv> {
  const { store, intake, beforeGrouping, metrics, log } = ingest;
  const gate = createGate(store, ingestTokens.length === 0);

  async function write(events: readonly DecodedEvent[]): Promise<void> {
    if (events.length === 0) return;
    const batch = await beforeGrouping({ logs: events.map(({ record }) => record), spans: [] });
    const rules = new Map(events.map(({ eventId, rule }) => [eventId, rule]));
    const candidates = Array.from(candidatesOf(batch, Date.now()), (candidate): CandidateEvent => {
      const { occurrence } = candidate;
      const fingerprint = rules.get(occurrence.eventId)?.(occurrence) ?? occurrence.fingerprint;
      return { ...candidate, occurrence: { ...occurrence, fingerprint, untrusted: true } };
    });
    await store.writeCandidates(candidates);
  }

  async function receive(c: Context<NodeEnv>, read: (body: Buffer) => SentryRequest): Promise<Response> {
    const key = keyOf(c);
    const origin = c.req.header('origin');
    // With the key in a header, a sender who will be refused costs no upload.
    const early = key ? await gate(key, origin) : undefined;
    early?.charge(0);
    // No limit is set on the wait for room, because these SDKs never send an event again.
    const { events, dropped, damage } = await intake.receive({
      request: c.env.incoming,
      credential: key,
      mayBeTorn: true,
      async decode(body) {
        const request = read(body);
        const sender = early ?? (await gate(request.key, origin));
        sender.charge(request.events.length);
        return { ...request, events: request.events.map((event) => decodeEvent(event, sender.service)) };
      },
      write: (decoded) => write(decoded.events).then(() => decoded),
    });

    metrics.add('accepted_records_total', events.length, { protocol: 'sentry' });
    if (dropped > 0) {
      metrics.add('dropped_items_total', dropped);
      c.header('X-Sentry-Rate-Limits', `${UNWANTED_SECONDS}:${UNWANTED}:organization`);
    }
    if (damage) {
      metrics.add('refused_records_total', 1, { protocol: 'sentry' });
      log('damaged envelope', `part of an envelope was left out: ${damage}`);
    }
    return c.json({ id: events[0]?.eventId });
  }

  return new Hono<NodeEnv>().all(PATH, async (c) => {
    c.header('Access-Control-Allow-Origin', c.req.header('origin'));
    c.header('Access-Control-Expose-Headers', 'x-sentry-rate-limits, x-sentry-error, retry-after');
    c.header('Vary', 'Origin');
    if (c.req.method === 'POST') {
      return receive(c, c.req.param('route') === 'store' ? readStoreRequest : readEnvelopeRequest);
    }
    if (c.req.method === 'OPTIONS') {
      // A preflight carries no header of the sender's, so its key may be unknown until the POST.
      if (keyOf(c)) await gate(keyOf(c), c.req.header('origin'));
      return c.body(null, 204, CORS_HEADERS);
    }
    c.header('Allow', 'POST, OPTIONS');
    throw new HttpError(405, `${c.req.path} takes POST, not ${c.req.method}`);
  });
}

/** A refusal as Sentry gives it. Its SDKs log the header when their debug option is on. */
export function sentryFailure(c: Context, { status, message }: HttpError): Response {
  if (status === 403) c.header('Access-Control-Allow-Origin', undefined);
  // Without this header, some SDKs stop sending for a minute.
  if (status === 429) c.header('X-Sentry-Rate-Limits', '1::key');
  c.header('X-Sentry-Error', message.replace(/[^ -~]/g, '?').slice(0, 500));
  return c.json({ detail: message }, status);
}

function keyOf(c: Context): string | undefined {
  const header = c.req.header('x-sentry-auth') ?? c.req.header('authorization') ?? '';
  return c.req.query('sentry_key') || /sentry_key=([^\s,]+)/.exec(header)?.[1];
}
