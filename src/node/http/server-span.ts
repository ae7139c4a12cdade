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
import {
  areLateAttributesAllowed,
  areOnlyFailedTracesSent,
  type SpanOwner,
  setSpanOwner,
} from '../../destinations/otlp/late-attributes.ts';
import { WIRE } from '../../wire/attributes.ts';
import { failSpan, methodOf, REQUEST_KEY, type RequestState } from './conventions.ts';
import { DurationMetric } from './duration.ts';
import { type RawRequest, rawRequestOf, requestAttributes } from './request-attributes.ts';
import { RequestContext } from './request-context.ts';

/** `clientLeft`: the client closed the connection first. `cutShort`: the app broke it before it ended the response. */
export type RequestEnd = 'complete' | 'clientLeft' | 'cutShort';

/** What the span needs to know of its request. */
interface FinishedRequest {
  readonly status: number | undefined;
  readonly end: RequestEnd | undefined;
  route(): string | undefined;
}

interface OpenRequest {
  describeOpenSpan(): void;
}

interface Outcome {
  readonly time: number;
  readonly route: string | undefined;
  readonly status: number | undefined;
  readonly errorType: string | undefined;
}

/** The `error.type` of a response that the app broke off. */
const CUT_SHORT = 'response_incomplete';

const duration = new DurationMetric('http.server.request.duration', 'Duration of HTTP server requests.');

/** The span and the duration metric of an incoming request, as OpenTelemetry's HTTP conventions describe them. */
export class ServerSpan implements RequestState, SpanOwner {
  readonly type = 'http';
  readonly isOurs = true;
  readonly context: Context;
  readonly #tracer: Tracer;
  readonly #parent: Context;
  readonly #request: RawRequest;
  readonly #startTime = performance.now();
  #span: Span | undefined;
  /** Cleared at the end, so that a span which waits to be sent does not keep its request alive. */
  #open: OpenRequest | undefined;
  #outcome: Outcome | undefined;
  #hasLateAttributes = false;
  #isKeptOpen = false;

  constructor(tracer: Tracer, message: IncomingMessage, open: OpenRequest) {
    this.#tracer = tracer;
    this.#open = open;
    this.#request = rawRequestOf(message);
    this.#parent = propagation.extract(ROOT_CONTEXT, message.headers);
    this.context = new RequestContext(this.#parent, this);
    // A trace that begins here cannot fail before somebody has asked for its span. Until then the span need not exist.
    if (!areOnlyFailedTracesSent() || trace.getSpan(this.#parent)) this.#start();
  }

  get span(): Span {
    return this.#span ?? this.#start(this.#startTime);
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
      if (this.#outcome && this.#span?.isRecording()) this.#span.end(this.#outcome.time);
    };
  }

  end(served: FinishedRequest): void {
    const outcome = {
      time: performance.now(),
      route: served.route(),
      status: served.status,
      errorType: errorTypeOf(served),
    };
    const { route, status, errorType } = outcome;
    const span = errorType ? this.span : this.#span;
    this.#outcome = outcome;
    this.#open = undefined;
    if (span) this.#finish(span, outcome, undefined);

    const attributes: Attributes = {
      'http.request.method': methodOf(this.#request.method).value,
      'url.scheme': this.#request.scheme,
      'network.protocol.version': this.#request.version,
    };
    if (route) attributes['http.route'] = route;
    if (status) attributes['http.response.status_code'] = status;
    if (errorType) attributes[WIRE.errorType] = errorType;
    duration.record(outcome.time - this.#startTime, attributes);
  }

  setRoute(route: string | undefined): void {
    if (!route || !this.#span?.isRecording()) return;
    this.#span.setAttribute('http.route', route).updateName(`${methodOf(this.#request.method).name} ${route}`);
  }

  lateAttributes(): Attributes | undefined {
    return this.#hasLateAttributes ? requestAttributes(this.#request) : undefined;
  }

  onCutOff(): void {
    this.#open?.describeOpenSpan();
  }

  #start(startTime?: number): Span {
    const request = this.#request;
    this.#hasLateAttributes = areLateAttributesAllowed();
    const attributes = this.#hasLateAttributes ? undefined : requestAttributes(request);
    const options = { kind: SpanKind.SERVER, attributes, startTime };
    const span = this.#tracer.startSpan(methodOf(request.method).name, options, this.#parent);
    this.#span = span;
    setSpanOwner(span, this);
    // Work that the request has left behind may be the first to ask.
    if (this.#outcome) this.#finish(span, this.#outcome, this.#outcome.time);
    return span;
  }

  #finish(span: Span, { route, status, errorType }: Outcome, endTime: number | undefined): void {
    if (!span.isRecording()) return;
    this.setRoute(route);
    if (status) span.setAttribute('http.response.status_code', status);
    if (errorType) failSpan(span, errorType);
    if (!this.#isKeptOpen) span.end(endTime);
  }
}

/** A client that leaves is no failure of the server. */
function errorTypeOf({ status = 0, end }: FinishedRequest): string | undefined {
  if (status >= 500) return String(status);
  return end === 'cutShort' ? CUT_SHORT : undefined;
}
