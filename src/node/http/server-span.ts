import type { IncomingMessage } from 'node:http';
import {
  type Attributes,
  type Context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { areLateAttributesAllowed, setLateAttributes } from '../../destinations/otlp/late-attributes.ts';
import { WIRE } from '../../wire/attributes.ts';
import { failSpan, methodOf, REQUEST_KEY, type RequestState } from './conventions.ts';
import { DurationMetric } from './duration.ts';
import { type RawRequest, rawRequestOf, requestAttributes } from './request-attributes.ts';

/** `clientLeft`: the client closed the connection first. `cutShort`: the app broke it before it ended the response. */
export type RequestEnd = 'complete' | 'clientLeft' | 'cutShort';

/** What the span needs to know of its request. */
interface FinishedRequest {
  readonly status: number | undefined;
  readonly end: RequestEnd | undefined;
  route(): string | undefined;
}

/** The `error.type` of a response that the app broke off. */
const CUT_SHORT = 'response_incomplete';

const duration = new DurationMetric('http.server.request.duration', 'Duration of HTTP server requests.');

/** The span and the duration metric of an incoming request, as OpenTelemetry's HTTP conventions describe them. */
export class ServerSpan {
  readonly context: Context;
  readonly #span: Span;
  readonly #request: RawRequest;
  readonly #startTime = performance.now();
  #isKeptOpen = false;
  #endTime: number | undefined;

  constructor(tracer: Tracer, message: IncomingMessage) {
    const request = rawRequestOf(message);
    const parent = propagation.extract(ROOT_CONTEXT, message.headers);
    const attributes = areLateAttributesAllowed() ? undefined : requestAttributes(request);
    this.#request = request;
    this.#span = tracer.startSpan(methodOf(request.method).name, { kind: SpanKind.SERVER, attributes }, parent);
    if (!attributes) setLateAttributes(this.#span, () => requestAttributes(request));
    const state: RequestState = { type: 'http', span: this.#span, isOurs: true };
    this.context = trace.setSpan(parent, this.#span).setValue(REQUEST_KEY, state);
  }

  /** Whether the server span in this context is one of ours. */
  static isIn(context: Context): boolean {
    return (context.getValue(REQUEST_KEY) as RequestState | undefined)?.isOurs === true;
  }

  /** Keeps the span open for an error that comes after `end`. The returned function ends it, at the time of `end`. */
  keepOpen(): () => void {
    this.#isKeptOpen = true;
    return () => {
      this.#isKeptOpen = false;
      if (this.#endTime !== undefined && this.#span.isRecording()) this.#span.end(this.#endTime);
    };
  }

  end(served: FinishedRequest): void {
    const { status } = served;
    const route = served.route();
    const errorType = errorTypeOf(served);
    const method = methodOf(this.#request.method);
    const attributes: Attributes = {
      'http.request.method': method.value,
      'url.scheme': this.#request.scheme,
      'network.protocol.version': this.#request.version,
    };
    if (route) attributes['http.route'] = route;
    if (status) attributes['http.response.status_code'] = status;

    const span = this.#span;
    if (span.isRecording()) {
      if (route) span.setAttribute('http.route', route).updateName(`${method.name} ${route}`);
      if (status) span.setAttribute('http.response.status_code', status);
      if (errorType) failSpan(span, errorType);
      if (this.#isKeptOpen) this.#endTime = performance.now();
      else span.end();
    }
    if (errorType) attributes[WIRE.errorType] = errorType;
    duration.record(performance.now() - this.#startTime, attributes);
  }
}

/** A client that leaves is no failure of the server. */
function errorTypeOf({ status = 0, end }: FinishedRequest): string | undefined {
  if (status >= 500) return String(status);
  return end === 'cutShort' ? CUT_SHORT : undefined;
}
