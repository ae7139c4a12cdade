import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import type { HttpBindings } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { HttpError } from '../http-error.ts';
import { type Decoded, decodeRequest } from '../otlp/decode.ts';
import type { Encoding, Signal } from '../otlp/encoding.ts';
import { jsonEncoding } from '../otlp/json.ts';
import { protobufEncoding } from '../otlp/protobuf.ts';
import type { Store } from '../store/store.ts';
import { readBody } from './body.ts';
import { byteBudget, type Share } from './budget.ts';

export type NodeEnv = { Bindings: HttpBindings };

/** After decompression. Decoded, they take several times as much. */
const MAX_PENDING_BYTES = 8 * 1024 * 1024;

const ENCODINGS = new Map([
  [jsonEncoding.contentType, jsonEncoding],
  [protobufEncoding.contentType, protobufEncoding],
  ['application/protobuf', protobufEncoding],
]);

/** The `google.rpc.Code` for each HTTP status. */
const RPC_CODES = { 400: 3, 401: 16, 403: 7, 404: 5, 405: 12, 413: 8, 415: 3, 429: 8, 503: 14 } as const;

/** The OTLP/HTTP routes, to be mounted on `/v1`. */
export function receiver(store: Pick<Store, 'write'>): Hono<NodeEnv> {
  const newShare = byteBudget(MAX_PENDING_BYTES);

  async function receive(signal: Signal, encoding: Encoding, request: IncomingMessage) {
    const share = newShare();
    try {
      const { batch, partialSuccess } = await decode(signal, encoding, request, share);
      await store.write(batch);
      return partialSuccess;
    } finally {
      share.release();
    }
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
    if (signal !== 'metrics') {
      return c.body(encoding.success(signal, await receive(signal, encoding, c.env.incoming)), 200, headers);
    }
    // Metrics are accepted and dropped, so that an SDK with its default set-up reports no export errors.
    await finished(c.env.incoming.resume()).catch(() => {});
    return c.body(encoding.success('logs'), 200, headers);
  });
}

/** A function of its own, so that the body and its parsed tree can be collected while the batch waits for the disk. */
async function decode(signal: Signal, encoding: Encoding, request: IncomingMessage, share: Share): Promise<Decoded> {
  return decodeRequest(signal, encoding.parse(signal, await readBody(request, share)));
}

/** A refusal as OTLP wants it: a `Status`, in the encoding of the request. */
export function otlpFailure(c: Context, { status, message }: HttpError): Response {
  const encoding = encodingOf(c) ?? jsonEncoding;
  return c.body(encoding.status(RPC_CODES[status], message), status, { 'Content-Type': encoding.contentType });
}

function encodingOf(c: Context): Encoding | undefined {
  return ENCODINGS.get(c.req.header('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '');
}
