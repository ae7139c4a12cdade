import { createContextKey, type Span, SpanStatusCode } from '@opentelemetry/api';
import { cleanText } from '../../redaction/clean-text.ts';
import { WIRE } from '../../wire/attributes.ts';

/** Where OpenTelemetry's HTTP instrumentation keeps the request's span, and where router instrumentations put the route. */
export const REQUEST_KEY: symbol = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA');

export interface RequestState {
  readonly type: 'http';
  readonly span: Span;
  route?: string;
  /** Whether we made the span, and not OpenTelemetry's instrumentation. */
  readonly isOurs?: true;
}

const METHODS = new Set(['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'QUERY', 'TRACE']);

/** A span's name and `http.request.method`. The conventions keep arbitrary methods out of both. */
export function methodOf(method: string | undefined): { name: string; value: string } {
  return method !== undefined && METHODS.has(method)
    ? { name: method, value: method }
    : { name: 'HTTP', value: '_OTHER' };
}

const MAX_TARGET = 2048;

/** A request's path and query, redacted as an error's text is. */
export function targetOf(text: string): { path: string; query: string | undefined } {
  const target = cleanText(text, MAX_TARGET);
  const mark = target.indexOf('?');
  return mark < 0 ? { path: target, query: undefined } : { path: target.slice(0, mark), query: target.slice(mark + 1) };
}

/** Marks the span failed, unless a recorded error has already done so in more detail. */
export function failSpan(span: Span, errorType: string): void {
  if ((span as { status?: { code: number } }).status?.code === SpanStatusCode.ERROR) return;
  span.setAttribute(WIRE.errorType, errorType).setStatus({ code: SpanStatusCode.ERROR });
}
