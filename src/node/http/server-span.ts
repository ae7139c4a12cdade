import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import {
  type Attributes,
  type Context,
  type Histogram,
  type MeterProvider,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { meterProvider, SCOPE } from '../../internals/otel/providers.ts';
import { redactedCache } from '../../redaction/cache.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { WIRE } from '../../wire/attributes.ts';
import { DURATION_BUCKETS, failSpan, methodOf, REQUEST_KEY, type RequestState, targetOf } from './conventions.ts';

/** `clientLeft`: the client closed the connection first. `cutShort`: the app broke it before it ended the response. */
export type RequestEnd = 'complete' | 'clientLeft' | 'cutShort';

/** What the span needs to know of its request. */
interface FinishedRequest {
  readonly status: number | undefined;
  readonly end: RequestEnd | undefined;
  route(): string | undefined;
}

const MAX_HEADER = 300;
const MAX_USER_AGENT = 256;
/** The `error.type` of a response that the app broke off. */
const CUT_SHORT = 'response_incomplete';
const HOST_AND_PORT = /^(?:\[([\w.:%]+)\]|([\w.-]+))(?::(\d{1,5}))?$/;
const IPV6 = /^[\da-f:.]+$/i;
const FORWARDED = { for: /(?:^|[;,\s])for="?([^";,\s]+)/i, host: /(?:^|[;,\s])host="?([^";,\s]+)/i };
const DEFAULT_PORTS = new Map<unknown, number>([
  ['http', 80],
  ['https', 443],
]);

const userAgents = redactedCache<string>(500);

let duration: { provider: MeterProvider; histogram: Histogram } | undefined;

/** The span and the duration metric of an incoming request, as OpenTelemetry's HTTP conventions describe them. */
export class ServerSpan {
  readonly context: Context;
  readonly #span: Span;
  readonly #name: string;
  readonly #metricAttributes: Attributes;
  readonly #startTime = performance.now();

  constructor(tracer: Tracer, message: IncomingMessage) {
    const method = methodOf(message.method);
    const attributes = requestAttributes(message, method.value);
    const parent = propagation.extract(ROOT_CONTEXT, message.headers);
    this.#name = method.name;
    this.#span = tracer.startSpan(method.name, { kind: SpanKind.SERVER, attributes }, parent);
    this.#metricAttributes = {
      'http.request.method': method.value,
      'url.scheme': attributes['url.scheme'],
      'network.protocol.version': attributes['network.protocol.version'],
    };
    const state: RequestState = { type: 'http', span: this.#span, isOurs: true };
    this.context = trace.setSpan(parent, this.#span).setValue(REQUEST_KEY, state);
  }

  /** Whether the server span in this context is one of ours. */
  static isIn(context: Context): boolean {
    return (context.getValue(REQUEST_KEY) as RequestState | undefined)?.isOurs === true;
  }

  end(served: FinishedRequest): void {
    const { status } = served;
    const route = served.route();
    const errorType = errorTypeOf(served);
    const attributes = this.#metricAttributes;
    if (route) attributes['http.route'] = route;
    if (status) attributes['http.response.status_code'] = status;

    const span = this.#span;
    if (span.isRecording()) {
      if (route) span.setAttribute('http.route', route).updateName(`${this.#name} ${route}`);
      if (status) span.setAttribute('http.response.status_code', status);
      if (errorType) failSpan(span, errorType);
      span.end();
    }
    if (errorType) attributes[WIRE.errorType] = errorType;
    durationHistogram()?.record((performance.now() - this.#startTime) / 1000, attributes, this.context);
  }
}

/** A client that leaves is no failure of the server. */
function errorTypeOf({ status = 0, end }: FinishedRequest): string | undefined {
  if (status >= 500) return String(status);
  return end === 'cutShort' ? CUT_SHORT : undefined;
}

function requestAttributes(message: IncomingMessage, method: string): Attributes {
  const { socket, httpVersion } = message;
  const scheme = (socket as Partial<TLSSocket> | undefined)?.encrypted ? 'https' : 'http';
  const { path, query } = targetOf(message.url ?? '');
  const forwarded = headerOf(message, 'forwarded');
  const proxiedHost = (forwarded && FORWARDED.host.exec(forwarded)?.[1]) || firstOf(message, 'x-forwarded-host');
  const proxiedClient = (forwarded && FORWARDED.for.exec(forwarded)?.[1]) || firstOf(message, 'x-forwarded-for');
  const server = addressOf(proxiedHost ?? headerOf(message, ':authority') ?? headerOf(message, 'host'));
  const serverScheme = proxiedHost ? firstOf(message, 'x-forwarded-proto') : scheme;
  const agent = message.headers['user-agent'];
  return {
    'http.request.method': method,
    'http.request.method_original': method === message.method ? undefined : message.method,
    'url.scheme': scheme,
    'url.path': path,
    'url.query': query,
    'server.address': server?.address,
    'server.port': server && (server.port ?? DEFAULT_PORTS.get(serverScheme)),
    'client.address': addressOf(proxiedClient)?.address ?? socket?.remoteAddress,
    'network.peer.address': socket?.remoteAddress,
    'network.peer.port': socket?.remotePort,
    'network.protocol.version': httpVersion === '2.0' ? '2' : httpVersion,
    'user_agent.original': agent && cleanUserAgent(agent),
  };
}

/** A few user agents make most requests, so the result is remembered. */
function cleanUserAgent(agent: string): string {
  const clean = (text: string) => cleanText(text, MAX_USER_AGENT);
  return agent.length > MAX_USER_AGENT ? clean(agent) : userAgents(agent, clean);
}

function headerOf({ headers }: IncomingMessage, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' ? value.slice(0, MAX_HEADER) : undefined;
}

/** Each proxy appends to such a list, so the first entry describes the original request. */
function firstOf(message: IncomingMessage, name: string): string | undefined {
  return headerOf(message, name)?.split(',', 1)[0]?.trim();
}

/** The client chooses this text, so anything that is not shaped like an address is left out. */
function addressOf(text: string | undefined): { address: string | undefined; port?: number | undefined } | undefined {
  if (!text) return undefined;
  const match = HOST_AND_PORT.exec(text);
  if (match) return { address: match[1] ?? match[2], port: match[3] ? Number(match[3]) : undefined };
  return IPV6.test(text) ? { address: text } : undefined;
}

function durationHistogram(): Histogram | undefined {
  const provider = meterProvider();
  if (provider !== duration?.provider) {
    duration = provider && {
      provider,
      histogram: provider.getMeter(`${SCOPE}/http`).createHistogram('http.server.request.duration', {
        description: 'Duration of HTTP server requests.',
        unit: 's',
        advice: { explicitBucketBoundaries: DURATION_BUCKETS },
      }),
    };
  }
  return duration?.histogram;
}
