import {
  type Attributes,
  context,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import type { OutgoingProgress, OutgoingRequest } from '../../internals/outgoing.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { WIRE } from '../../wire/attributes.ts';
import { methodOf } from './conventions.ts';
import { DurationMetric } from './duration.ts';

const MAX_URL = 2048;
const MAX_USER_AGENT = 256;
const URL_PARTS = /^(\w+):\/\/(?:[^/?#]*@)?(?:\[([^\]]*)\]|([^/:?#]*))(?::(\d+))?([^?#]*)(?:\?([^#]*))?/;
const TRACEPARENT = /^[\da-f]{2}-([\da-f]{32})-[\da-f]{16}-[\da-f]{2}$/;

const duration = new DurationMetric('http.client.request.duration', 'Duration of HTTP client requests.');

/** The span and the duration metric of one outgoing request, as the semantic conventions have them. */
export class ClientSpan {
  /** The headers that pass the trace on. */
  readonly headers: Record<string, string>;
  readonly #span: Span;
  readonly #metricAttributes: Attributes;

  constructor(tracer: Tracer, request: OutgoingRequest, url: string) {
    const method = methodOf(request.method);
    const full = cleanText(url, MAX_URL);
    const [, scheme, ipv6, host, port] = URL_PARTS.exec(url) ?? [];
    const [, , , , , path, query] = URL_PARTS.exec(full) ?? [];
    const agent = request.header('user-agent');
    this.#metricAttributes = {
      'http.request.method': method.value,
      'server.address': ipv6 ?? host ?? '',
      'server.port': Number(port) || (scheme === 'https' ? 443 : 80),
      'url.scheme': scheme ?? 'http',
    };
    const attributes = {
      ...this.#metricAttributes,
      'http.request.method_original': method.value === request.method ? undefined : request.method,
      'url.full': full,
      'url.path': path,
      'url.query': query,
      'user_agent.original': agent && cleanText(agent, MAX_USER_AGENT),
    };
    this.#span = tracer.startSpan(method.name, { kind: SpanKind.CLIENT, attributes });
    this.headers = traceHeaders(this.#span, request);
  }

  /** There is no exception event. It would bypass redaction, and count a second time once the app records the error. */
  end(progress: OutgoingProgress, errorType: string | undefined, durationMs: number): void {
    const attributes = this.#metricAttributes;
    if (progress.status !== undefined) attributes['http.response.status_code'] = progress.status;
    if (progress.httpVersion !== undefined) attributes['network.protocol.version'] = progress.httpVersion;
    if (errorType !== undefined) attributes[WIRE.errorType] = errorType;
    duration.record(durationMs, attributes);

    const span = this.#span;
    if (!span.isRecording()) return;
    span.setAttributes({
      ...attributes,
      'network.peer.address': progress.peerAddress,
      'network.peer.port': progress.peerPort,
    });
    if (errorType !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
  }
}

/** A gateway copies the headers of its own request, and those must give way to this hop's. */
function traceHeaders(span: Span, request: OutgoingRequest): Record<string, string> {
  const headers: Record<string, string> = {};
  // An app that names another trace has chosen that itself.
  const named = TRACEPARENT.exec(request.header('traceparent') ?? '')?.[1];
  if (named !== undefined && named !== span.spanContext().traceId) return headers;
  propagation.inject(trace.setSpan(context.active(), span), headers);
  // The app's own baggage may hold entries that the context does not know.
  if (headers.baggage !== undefined && request.header('baggage') !== undefined) delete headers.baggage;
  return headers;
}
