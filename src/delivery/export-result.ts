import { Dropped } from '../record/dispatch/dropped.ts';
import type { Backend, TransportResponse } from './backend.ts';

/** Why a body did not arrive. */
export class DeliveryError extends Dropped {
  declare readonly reason: 'queue_full' | 'rejected' | 'too_large' | 'outbox' | 'outbox_failed' | 'shut_down';
  /** Set when the backend kept the rest of a batch: how many of its records it refused. */
  readonly refused: number | undefined;

  constructor(reason: DeliveryError['reason'], message: string, refused?: number) {
    super(reason, message);
    this.refused = refused;
  }
}

/** What to do about a response. `pauseMs` is how long the backend asked to be left alone. */
export interface ExportResult {
  readonly outcome: 'delivered' | 'retry' | 'unreachable' | 'too_large' | 'rejected';
  /** For a message, such as `HTTP 401`. */
  readonly detail: string;
  readonly pauseMs?: number;
  /** With `rejected`: only this many records of the batch were. */
  readonly refused?: number;
}

const MAX_PAUSE_MS = 3_600_000;
// The OTLP specification's lists. It forbids retrying any other status.
const RETRYABLE_HTTP = new Set([429, 502, 503, 504]);
const RETRYABLE_GRPC = new Set([1, 4, 8, 10, 11, 14, 15]);
const GRPC_RESOURCE_EXHAUSTED = 8;

export function exportResultOf(response: TransportResponse, protocol: Backend['protocol']): ExportResult {
  if (response.error !== undefined) return { outcome: 'unreachable', detail: response.error };
  const { status = 200 } = response;
  const detail = `HTTP ${status}`;
  const limit = sentryLimit(header(response, 'x-sentry-rate-limits'));
  if (RETRYABLE_HTTP.has(status) || (protocol === 'sentry' && status >= 500)) {
    return { outcome: 'retry', detail, pauseMs: limit ?? retryAfter(header(response, 'retry-after')) };
  }
  if (status === 413) return { outcome: 'too_large', detail };
  if (status < 200 || status > 299) return { outcome: 'rejected', detail };
  if (protocol === 'sentry') return { outcome: 'delivered', detail, pauseMs: limit };
  const failure = protocol === 'grpc' ? grpcFailure(response) : undefined;
  if (failure) return failure;
  if (header(response, 'content-type').startsWith('text/html')) {
    return { outcome: 'rejected', detail: 'a web page, not an OTLP response' };
  }
  const { refused, message } = partialSuccessOf(response.body);
  if (refused === 0) return { outcome: 'delivered', detail };
  return { outcome: 'rejected', detail: `partial success, ${JSON.stringify(message.slice(0, 200))}`, refused };
}

function grpcFailure(response: TransportResponse): ExportResult | undefined {
  const code = Number(header(response, 'grpc-status'));
  if (code === 0) return undefined;
  const detail = `gRPC status ${code}`;
  // gRPC has no code of its own for an oversized message; its servers say so in the text.
  if (code === GRPC_RESOURCE_EXHAUSTED && /larger|exceeds/.test(header(response, 'grpc-message'))) {
    return { outcome: 'too_large', detail };
  }
  return { outcome: RETRYABLE_GRPC.has(code) ? 'retry' : 'rejected', detail };
}

function header(response: TransportResponse, name: string): string {
  return String(response.headers?.[name] ?? '').trim();
}

/** Seconds, or an HTTP date. */
function retryAfter(value: string): number | undefined {
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return ms > 0 ? Math.min(ms, MAX_PAUSE_MS) : undefined;
}

/** A list of `seconds:category;category:scope`, in which no category means all of them. */
function sentryLimit(value: string): number | undefined {
  let longest = 0;
  for (const limit of value.split(',')) {
    const [seconds = '', categories = ''] = limit.trim().split(':');
    if (categories === '' || categories.split(';').includes('error')) {
      longest = Math.max(longest, retryAfter(seconds) ?? 0);
    }
  }
  return longest || undefined;
}

/** What an OTLP backend says that it refused of a request that it otherwise accepted. */
interface PartialSuccess {
  readonly refused: number;
  readonly message: string;
}

const NONE: PartialSuccess = { refused: 0, message: '' };
const OPENING_BRACE = 0x7b;

/** Reads an export response of either signal in either encoding. One that cannot be read refuses nothing. */
function partialSuccessOf(body: Uint8Array | undefined): PartialSuccess {
  if (!body?.length) return NONE;
  try {
    return body[0] === OPENING_BRACE ? fromJson(Buffer.from(body).toString()) : fromProtobuf(body);
  } catch {
    return NONE;
  }
}

function fromJson(text: string): PartialSuccess {
  const { rejectedLogRecords, rejectedSpans, errorMessage = '' } = JSON.parse(text).partialSuccess ?? {};
  return { refused: Number(rejectedLogRecords ?? rejectedSpans) || 0, message: String(errorMessage) };
}

/** The message is `{ 1: { 1: count, 2: text } }`: too small to load a protobuf library into every app for. */
function fromProtobuf(bytes: Uint8Array): PartialSuccess {
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  if (varint() !== 0x0a) return NONE;
  const end = Math.min(varint() + at, bytes.length);
  let { refused, message } = NONE;
  while (at < end) {
    const tag = varint();
    const value = varint();
    if (tag === 0x08) refused = value;
    if (tag === 0x12) message = Buffer.from(bytes.subarray(at, at + value)).toString();
    if (tag % 8 === 2) at += value;
  }
  return { refused, message };
}
