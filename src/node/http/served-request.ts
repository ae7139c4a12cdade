import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { type Context, context } from '@opentelemetry/api';
import { createScope, type IncomingRequest, runInScope, type Scope } from '../../record/scope/scope.ts';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { shared } from '../../runtime/shared.ts';
import { REQUEST_KEY, type RequestState } from './conventions.ts';
import type { ServerSpan } from './server-span.ts';

const HTTP2_INTERNAL_ERROR = 2;

const byMessage = shared('node.requests', () => hiddenField<ServedRequest>());

/**
 * The part of a request that its scope keeps. A cached promise or a pooled connection can hold on to a scope for a
 * long time, so this must not hold the request's body or its response once the request is over.
 */
class RequestSummary implements IncomingRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingRequest['headers'];
  /** Set by the hook of the framework that handles the request. */
  findRoute: (() => string | undefined) | undefined;
  knownRoute: string | undefined;
  /** Where OpenTelemetry's router instrumentations leave the route. */
  otel: RequestState | undefined;

  constructor({ method = 'GET', url = '', headers }: IncomingMessage) {
    this.method = method;
    this.url = url;
    this.headers = headers;
  }

  route(): string | undefined {
    return this.findRoute?.() ?? this.knownRoute ?? this.otel?.route;
  }
}

/** One request that this process serves, from its headers until its response closes. */
export class ServedRequest {
  readonly request: RequestSummary;
  readonly scope: Scope;
  readonly response: ServerResponse;
  readonly #socket: IncomingMessage['socket'] | undefined;
  /** The context that holds the request's server span, whoever made that span. */
  context: Context | undefined;
  /** The server span, if we made it. */
  span: ServerSpan | undefined;
  isClosed = false;

  constructor(message: IncomingMessage, response: ServerResponse, scope?: Scope) {
    this.request = new RequestSummary(message);
    this.scope = scope ?? createScope(this.request);
    this.response = response;
    this.#socket = message.socket;
    byMessage().set(message, this);
    byMessage().set(response, this);
  }

  /** The served request that a request or response object belongs to. */
  static of(message: object): ServedRequest | undefined {
    return byMessage().get(message);
  }

  /** Takes the context as the request's, if it holds a server span. Returns whether it does. */
  adopt(candidate: Context): boolean {
    this.request.otel = candidate.getValue(REQUEST_KEY) as RequestState | undefined;
    if (this.request.otel) this.context = candidate;
    return this.request.otel !== undefined;
  }

  run<T>(fn: () => T): T {
    const inner = this.context;
    return runInScope(this.scope, inner ? () => context.with(inner, fn) : fn);
  }

  /** Whether the app broke the connection before it had ended the response. A client that leaves does not count. */
  wasCutShort(): boolean {
    const { response } = this;
    if (!this.isClosed || response.writableEnded) return false;
    const { stream } = response as unknown as Partial<Http2ServerResponse>;
    if (stream) return stream.rstCode === HTTP2_INTERNAL_ERROR;
    if (response.errored) return true;
    return this.#socket?.readableEnded !== true && !this.#socket?.errored;
  }

  /** Fixes the route, and passes it on to the server span. */
  close(): void {
    const { request } = this;
    this.isClosed = true;
    request.knownRoute = request.route();
    // After a client has left, the app may still go on to match a route.
    if (this.response.writableEnded) request.findRoute = undefined;
    if (request.otel && request.knownRoute) request.otel.route ??= request.knownRoute;
  }
}
