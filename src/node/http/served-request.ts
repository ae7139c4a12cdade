import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { type Context, context } from '@opentelemetry/api';
import { nextRouteOf } from '../../internals/frameworks/next.ts';
import { isLeftToFramework } from '../../record/request/noted-errors.ts';
import { activeScope, createScope, type IncomingRequest, runInScope, type Scope } from '../../record/scope/scope.ts';
import { redactByRoute } from '../../redaction/routes.ts';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { shared } from '../../runtime/shared.ts';
import { REQUEST_KEY, type RequestState, targetOf } from './conventions.ts';
import type { RequestEnd, ServerSpan } from './server-span.ts';

const HTTP2_INTERNAL_ERROR = 2;

const byObject = shared('node.requests', () => hiddenField<ServedRequest>());

/** One request that this process serves: through a server of its own, or as the event of a serverless platform. */
export class ServedRequest implements IncomingRequest {
  readonly method: string;
  /** As it came in. Routers rewrite the URL of Node's request object. */
  readonly url: string;
  readonly headers: IncomingRequest['headers'];
  readonly scope: Scope = createScope(this);
  /** The context that holds the request's server span, whoever made that span. */
  context: Context | undefined;
  /** The server span, if we made it. */
  span: ServerSpan | undefined;
  /** Undefined while the request is open. */
  end: RequestEnd | undefined;
  // A cached promise or a pooled connection can keep a scope for a long time. So the next three fields, which lead to
  // the request's body, are cleared once the response is complete.
  response: ServerResponse | undefined;
  #socket: IncomingMessage['socket'] | undefined;
  /** Set by the hook of the framework that handles the request. */
  findRoute: (() => string | undefined) | undefined;
  /** The route of a serverless platform. It is often a catch-all, so the framework's route comes first. */
  platformRoute: string | undefined;
  #route: string | undefined;
  #status: number | undefined;
  /** Where OpenTelemetry's router instrumentations leave the route, and where its HTTP instrumentation looks for it. */
  #otel: RequestState | undefined;

  constructor({ method = 'GET', url = '', headers }: Pick<IncomingMessage, 'method' | 'url' | 'headers'>) {
    this.method = method;
    this.url = url;
    this.headers = headers;
    byObject().set(this, this);
  }

  /** The served request that one of Node's request or response objects belongs to. */
  static of(message: unknown): ServedRequest | undefined {
    return typeof message === 'object' && message !== null ? byObject().get(message) : undefined;
  }

  static active(): ServedRequest | undefined {
    return ServedRequest.of(activeScope()?.request);
  }

  attach(message: IncomingMessage, response: ServerResponse): this {
    this.response = response;
    this.#socket = message.socket;
    byObject().set(message, this);
    byObject().set(response, this);
    return this;
  }

  route(): string | undefined {
    return (
      this.findRoute?.() ?? this.#route ?? nextRouteOf(this.response?.req) ?? this.#otel?.route ?? this.platformRoute
    );
  }

  /** Express's default handler logs every error, a 4xx too. The response decides about those, not the log line. */
  holdsError(error: unknown): boolean {
    return isLeftToFramework(this.scope, error);
  }

  /** The status that the app has answered with, if it has. */
  get status(): number | undefined {
    const { response } = this;
    return response?.headersSent || response?.writableEnded ? response.statusCode : this.#status;
  }

  /** Takes the context as the request's, if it holds a server span. Returns whether it does. */
  adopt(candidate: Context): boolean {
    this.#otel = candidate.getValue(REQUEST_KEY) as RequestState | undefined;
    if (this.#otel) this.context = candidate;
    return this.#otel !== undefined;
  }

  run<T>(fn: () => T): T {
    const inner = this.context;
    return runInScope(this.scope, inner ? () => context.with(inner, fn) : fn);
  }

  /** Fixes the outcome and the route, and passes the route on to the server span. */
  close(status: number | undefined = this.status): void {
    this.end = this.#findEnd();
    this.#status = status;
    this.#passOnRoute();
    // After a broken connection, the app may still go on to match a route and to answer.
    if (this.end === 'complete') this.response = this.#socket = this.findRoute = undefined;
  }

  /** For a span that must end while its request is still open. */
  describeOpenSpan(): void {
    this.#passOnRoute();
    this.span?.setRoute(this.#route);
  }

  #passOnRoute(): void {
    this.#route = this.route();
    if (this.#otel && this.#route) this.#otel.route ??= this.#route;
    // The span got its path before a route could say which part of the path is secret.
    const url = redactByRoute(this.url, this.#route);
    const span = url === this.url ? undefined : this.#otel?.span;
    if (span?.isRecording()) span.setAttribute('url.path', targetOf(url).path);
  }

  #findEnd(): RequestEnd {
    const { response } = this;
    if (!response || response.writableEnded) return 'complete';
    const { stream } = response as unknown as Partial<Http2ServerResponse>;
    if (stream) return stream.rstCode === HTTP2_INTERNAL_ERROR ? 'cutShort' : 'clientLeft';
    const hasSocketEnded = this.#socket?.readableEnded || this.#socket?.errored;
    return hasSocketEnded && !response.errored ? 'clientLeft' : 'cutShort';
  }
}
