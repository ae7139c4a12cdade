import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { errorMonitor } from 'node:events';
import { Agent, type ClientRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import { context, propagation, type Span, SpanKind, type Tracer, trace } from '@opentelemetry/api';
import { patch } from '../../internals/patch.ts';
import { show } from '../../runtime/show.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { failSpan, methodOf, targetOf } from './conventions.ts';

/** What undici, and so `fetch`, publishes on its diagnostics channels. */
interface FetchMessage {
  request: {
    origin: string | URL;
    method: string;
    path: string;
    headers: unknown;
    addHeader(k: string, v: string): void;
  };
  response: { statusCode: number };
  error: NodeJS.ErrnoException;
}

/** Gives each `fetch` call a span, and passes the trace on in its headers. Returns the undo. */
export function traceFetch(tracer: Tracer): () => void {
  const spans = new WeakMap<object, Span>();
  const handlers: Record<string, (message: FetchMessage) => void> = {
    'undici:request:create'({ request }) {
      const span = begin(tracer, request.method, String(request.origin), request.path);
      if (!span) return;
      spans.set(request, span);
      const present = String(request.headers)
        .toLowerCase()
        .split(/,|:|\r\n/);
      for (const [name, value] of traceHeaders(span)) if (!present.includes(name)) request.addHeader(name, value);
    },
    'undici:request:headers': ({ request, response }) => respond(spans.get(request), response.statusCode),
    'undici:request:trailers': ({ request }) => end(spans.get(request)),
    'undici:request:error': ({ request, error }) => end(spans.get(request), error),
  };
  const listeners = Object.entries(handlers).map(([name, handle]) => {
    return [name, (message: unknown) => quietly(() => handle(message as FetchMessage))] as const;
  });
  for (const [name, listener] of listeners) subscribe(name, listener);
  return () => {
    for (const [name, listener] of listeners) unsubscribe(name, listener);
  };
}

type RequestAgent = { addRequest(request: ClientRequest, options: RequestOptions, ...rest: unknown[]): void };

/**
 * The same for `http.request` and all that is built on it. The agent is where every request passes before its
 * headers are written, however the app has imported the module.
 */
export function traceRequests(tracer: Tracer): () => void {
  return patch(Agent.prototype as unknown as RequestAgent, 'addRequest', (original, active) => {
    return function (this: RequestAgent, request, options, ...rest) {
      if (active()) quietly(() => follow(tracer, request, options));
      original.call(this, request, options, ...rest);
    };
  });
}

function follow(tracer: Tracer, request: ClientRequest, { port }: RequestOptions): void {
  const host = request.host.includes(':') ? `[${request.host}]` : request.host;
  const span = begin(tracer, request.method, `${request.protocol}//${host}:${port}`, request.path);
  if (!span) return;
  for (const [name, value] of traceHeaders(span)) {
    if (!request.headersSent && !request.hasHeader(name)) request.setHeader(name, value);
  }
  // No `response` or `error` listener is added, because Node behaves differently when there is none.
  const done = (error?: Error): void => {
    const status = (request as { res?: IncomingMessage }).res?.statusCode;
    if (status) respond(span, status);
    end(span, error);
  };
  request.on(errorMonitor, done).on('close', () => done());
}

function begin(tracer: Tracer, verb: string, origin: string, target: string): Span | undefined {
  // What Sentry's own transport sends is telemetry, not the app's work.
  if (verb === 'CONNECT' || target.includes('sentry_key=') || !URL.canParse(origin)) return undefined;
  const url = new URL(origin);
  const method = methodOf(verb);
  const { path, query } = targetOf(target);
  const attributes = {
    'http.request.method': method.value,
    'url.full': `${path.startsWith('/') ? url.origin : ''}${path}${query === undefined ? '' : `?${query}`}`,
    'server.address': url.hostname,
    'server.port': Number(url.port) || (url.protocol === 'https:' ? 443 : 80),
  };
  return tracer.startSpan(method.name, { kind: SpanKind.CLIENT, attributes });
}

function traceHeaders(span: Span): [string, string][] {
  const headers: Record<string, string> = {};
  propagation.inject(trace.setSpan(context.active(), span), headers);
  return Object.entries(headers);
}

function respond(span: Span | undefined, status: number): void {
  if (!span?.isRecording()) return;
  span.setAttribute('http.response.status_code', status);
  if (status >= 400) failSpan(span, String(status));
}

/** No exception event: it would bypass redaction, and count a second time once the app records the error. */
function end(span: Span | undefined, error?: NodeJS.ErrnoException): void {
  if (!span?.isRecording()) return;
  if (error) failSpan(span, typeof error.code === 'string' ? error.code : error.name);
  span.end();
}

/** A throw from here would crash the app or fail its request, which is worse than a missing span. */
function quietly(step: () => void): void {
  try {
    step();
  } catch (error) {
    warnOnce('outgoing span', `an outgoing request got no span (${show(error)}). The request itself is unaffected.`);
  }
}
