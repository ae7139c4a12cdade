import { finished } from 'node:stream/promises';
import { type Context, Hono } from 'hono';
import { HttpError } from '../http-error.ts';
import { decodeRequest } from '../otlp/decode.ts';
import type { Encoding, Signal } from '../otlp/encoding.ts';
import { jsonEncoding } from '../otlp/json.ts';
import { protobufEncoding } from '../otlp/protobuf.ts';
import { bearerOf } from './access.ts';
import type { Ingest, NodeEnv } from './ingest.ts';

/** A request may wait twice, and exporters give up after ten seconds. */
const MAX_WAIT_MS = 4000;

const ENCODINGS = new Map([
  [jsonEncoding.contentType, jsonEncoding],
  [protobufEncoding.contentType, protobufEncoding],
  ['application/protobuf', protobufEncoding],
]);

/** The `google.rpc.Code` for each HTTP status. */
const RPC_CODES = { 400: 3, 401: 16, 403: 7, 404: 5, 405: 12, 413: 8, 415: 3, 429: 8, 503: 14 } as const;

/** The OTLP/HTTP routes, to be mounted on `/v1`. */
export function otlpRoutes({ store, intake, beforeGrouping, metrics, log }: Ingest): Hono<NodeEnv> {
  async function receive(c: Context<NodeEnv>, signal: Signal, encoding: Encoding) {
    const { accepted, partialSuccess } = await intake.receive({
      request: c.env.incoming,
      credential: bearerOf(c),
      maxWaitMs: MAX_WAIT_MS,
      decode: (body) => decodeRequest(signal, encoding.parse(signal, body)),
      write({ batch, partialSuccess }) {
        const result = { accepted: batch.logs.length + batch.spans.length, partialSuccess };
        return beforeGrouping(batch)
          .then((mapped) => store.write(mapped))
          .then(() => result);
      },
    });
    metrics.add('accepted_records_total', accepted, { protocol: 'otlp' });
    if (partialSuccess) {
      metrics.add('refused_records_total', partialSuccess.rejected, { protocol: 'otlp' });
      log('partial', `${c.req.path} left out ${partialSuccess.rejected} records: ${partialSuccess.errorMessage}`);
    }
    return partialSuccess;
  }

  return new Hono<NodeEnv>().all('/:signal{logs|traces|metrics}', async (c) => {
    if (c.req.method !== 'POST') {
      c.header('Allow', 'POST');
      throw new HttpError(405, `${c.req.path} takes POST, not ${c.req.method}`);
    }
    const encoding = encodingOf(c);
    if (!encoding) {
      const given = c.req.header('content-type') ?? '';
      throw new HttpError(415, `the Content-Type must be application/x-protobuf or application/json, not "${given}"`);
    }
    const signal = c.req.param('signal') as Signal | 'metrics';
    const headers = { 'Content-Type': encoding.contentType };
    if (signal !== 'metrics') return c.body(encoding.success(signal, await receive(c, signal, encoding)), 200, headers);
    // Metrics are accepted and dropped, so that an SDK with its default set-up reports no export errors.
    await finished(c.env.incoming.resume()).catch(() => {});
    return c.body(encoding.success('logs'), 200, headers);
  });
}

/** A refusal as OTLP wants it: a `Status`, in the encoding of the request. */
export function otlpFailure(c: Context, { status, message }: HttpError): Response {
  const encoding = encodingOf(c) ?? jsonEncoding;
  return c.body(encoding.status(RPC_CODES[status], message), status, { 'Content-Type': encoding.contentType });
}

function encodingOf(c: Context): Encoding | undefined {
  return ENCODINGS.get(c.req.header('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '');
}
