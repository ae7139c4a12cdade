import { Dropped } from '../record/dispatch/destination.ts';
import { cleanText } from '../redaction/clean-text.ts';
import type { Backend, TransportResponse } from './backend.ts';
import { grpcRetryDelayMs, partialSuccessOf, statusMessageOf } from './response-body.ts';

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

/** What to do about a response. */
export interface ExportResult {
  readonly outcome: 'delivered' | 'retry' | 'unreachable' | 'too_large' | 'rejected';
  /** For a message, such as `HTTP 401`. The backend's own reason follows in quotes, if it gave one. */
  readonly detail: string;
  /** How long the backend asked to be left alone. */
  readonly pauseMs?: number | undefined;
  /** With `rejected`: only this many records of the batch were rejected. */
  readonly refused?: number;
  /** With `delivered`: the backend took everything, but `detail` holds a warning of its own. */
  readonly hasWarning?: boolean;
}

const MAX_PAUSE_MS = 3_600_000;
/** What Sentry's protocol prescribes for a 429 that names no time. */
const SENTRY_PAUSE_MS = 60_000;
const MAX_REASON_LENGTH = 200;
// The OTLP specification's lists. It forbids retrying any other status.
const RETRYABLE_HTTP = new Set([429, 502, 503, 504]);
const RETRYABLE_GRPC = new Set([1, 4, 10, 11, 14, 15]);
const GRPC_RESOURCE_EXHAUSTED = 8;

export function exportResultOf(response: TransportResponse, backend: Backend): ExportResult {
  if (response.error !== undefined) return { outcome: 'unreachable', detail: response.error };
  const { status = 200 } = response;
  if (status < 200 || status > 299) return httpFailure(response, status, backend);
  const detail = `HTTP ${status}`;
  if (backend.protocol === 'sentry') return { outcome: 'delivered', detail, pauseMs: sentryLimit(response) };
  const code = backend.protocol === 'grpc' ? Number(header(response, 'grpc-status')) : 0;
  if (code !== 0) return grpcFailure(response, code, backend);
  if (isWebPage(response)) return { outcome: 'rejected', detail: 'a web page, not an OTLP response' };
  const { refused, message } = partialSuccessOf(response.body);
  if (refused === 0 && message === '') return { outcome: 'delivered', detail };
  const partial = withReason('partial success', message, backend);
  if (refused === 0) return { outcome: 'delivered', detail: partial, hasWarning: true };
  return { outcome: 'rejected', detail: partial, refused };
}

function httpFailure(response: TransportResponse, status: number, backend: Backend): ExportResult {
  const reason = header(response, 'x-sentry-error') || (isWebPage(response) ? '' : statusMessageOf(response.body));
  const detail = withReason(`HTTP ${status}`, reason, backend);
  const isSentry = backend.protocol === 'sentry';
  if (!RETRYABLE_HTTP.has(status) && !(isSentry && status >= 500)) {
    return { outcome: status === 413 ? 'too_large' : 'rejected', detail };
  }
  const asked = sentryLimit(response) ?? retryAfter(header(response, 'retry-after'));
  return { outcome: 'retry', detail, pauseMs: asked ?? (isSentry && status === 429 ? SENTRY_PAUSE_MS : undefined) };
}

function grpcFailure(response: TransportResponse, code: number, backend: Backend): ExportResult {
  const message = process.getBuiltinModule('node:querystring').unescape(header(response, 'grpc-message'));
  const detail = withReason(`gRPC status ${code}`, message, backend);
  const delayMs = grpcRetryDelayMs(Buffer.from(header(response, 'grpc-status-details-bin'), 'base64'));
  // A server that has run out of something may be tried again only if it says when.
  if (RETRYABLE_GRPC.has(code) || (code === GRPC_RESOURCE_EXHAUSTED && delayMs !== undefined)) {
    return { outcome: 'retry', detail, pauseMs: Math.min(delayMs ?? 0, MAX_PAUSE_MS) };
  }
  // gRPC has no code of its own for an oversized message; its servers say so in the text.
  const isTooLarge = code === GRPC_RESOURCE_EXHAUSTED && /larger than|exceeds max/.test(message);
  return { outcome: isTooLarge ? 'too_large' : 'rejected', detail };
}

/** The reason is printed, and a backend may quote the credentials that it was given. */
function withReason(detail: string, reason: string, { url, headers }: Backend): string {
  const line = reason.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  if (line === '') return detail;
  const sent = [...Object.values(headers).flatMap((value) => value.split(' ')), ...new URL(url).searchParams.values()];
  const secrets = sent.filter((value) => value.length >= 8);
  return `${detail}: ${JSON.stringify(cleanText(line, MAX_REASON_LENGTH, secrets))}`;
}

function header(response: TransportResponse, name: string): string {
  return String(response.headers?.[name] ?? '').trim();
}

function isWebPage(response: TransportResponse): boolean {
  return header(response, 'content-type').startsWith('text/html');
}

/** Reads seconds, or an HTTP date. */
function retryAfter(value: string): number | undefined {
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), MAX_PAUSE_MS);
}

/** Reads a list of `seconds:category;category:scope`, in which no category means all of them. */
function sentryLimit(response: TransportResponse): number | undefined {
  let longest: number | undefined;
  for (const limit of header(response, 'x-sentry-rate-limits').split(',')) {
    const [seconds = '', categories = ''] = limit.trim().split(':');
    if (seconds !== '' && (categories === '' || categories.split(';').includes('error'))) {
      longest = Math.max(longest ?? 0, retryAfter(seconds) ?? SENTRY_PAUSE_MS);
    }
  }
  return longest;
}
