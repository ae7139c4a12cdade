import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Context, context, type Tracer } from '@opentelemetry/api';
import { guarded } from '../../internals/guard.ts';
import { type Emit, type EmitInterceptor, interceptServers, isInstrumented } from '../../internals/http-server.ts';
import { createScope, runInScope } from '../../record/scope/scope.ts';
import { isTracingSuppressed } from '../capture/caller.ts';
import { ServedRequest } from './served-request.ts';
import { ServerSpan } from './server-span.ts';

/** Each of these runs before the app's listeners of the same event. */
export interface RequestObserver {
  onRequest(server: object): void;
  /** The response has been written whole. */
  onFinish(served: ServedRequest): void;
  /** The response is over, whole or not. Its span is still open. */
  onClose(served: ServedRequest): void;
}

const CONTEXT_PROBE = Symbol('faultline');

let serverTracer: Tracer | undefined;
let unwound: ServedRequest | undefined;

/** The context of the request whose handler has just thrown. A crash is reported only once that context is gone. */
export function unwoundContext(): Context | undefined {
  return unwound?.context;
}

/** Runs `fn` in the scope and the context of the request whose handler has just thrown, if there is one. */
export function inUnwoundRequest<T>(fn: () => T): T {
  return unwound ? unwound.run(fn) : fn();
}

/** Gives each request that `watchServers` sees a span, unless the app's set-up has made one. Returns the undo. */
export function traceIncoming(tracer: Tracer): () => void {
  serverTracer = tracer;
  return () => {
    serverTracer = undefined;
  };
}

/** Runs each incoming request, and the events of its body and its response, in a scope of its own. Returns the undo. */
export function watchServers(observer: RequestObserver): () => void {
  const startSpan = guarded('the span of incoming requests', startSpanFor);
  const endSpan = guarded('the span of incoming requests', (served: ServedRequest) => served.span?.end(served));

  const onRequest: EmitInterceptor = (server, emit, args) => {
    const [event, message, response] = args as [string, IncomingMessage, ServerResponse | undefined];
    if (event === 'upgrade' || event === 'connect' || typeof response?.once !== 'function') {
      // There is no response to follow, and OpenTelemetry's instrumentation makes no span for it either.
      const { method = 'GET', url = '', headers } = message;
      return runInScope(createScope({ method, url, headers, route: () => undefined }), () => emit.apply(server, args));
    }
    // A listener may pass its request on to another server, or from `checkContinue` to `request`.
    const known = ServedRequest.of(message);
    if (known) return emitIn(known, server, emit, args);

    const served = new ServedRequest(message).attach(message, response);
    observer.onRequest(server);
    const isTracedInside = isInstrumented(emit);
    if (!isTracedInside) startSpan(served, message);
    const heard = emitIn(served, server, emit, args);
    // That instrumentation runs the response's listeners in its context, which is our only way to its span.
    if (isTracedInside) response.once(CONTEXT_PROBE, () => served.adopt(context.active())).emit(CONTEXT_PROBE);
    return heard;
  };

  const onMessageEvent: EmitInterceptor = (message, emit, args) => {
    const served = ServedRequest.of(message);
    if (!served) return emit.apply(message, args);
    const [event] = args;
    if (message === served.response && !served.end) {
      if (event === 'finish') observer.onFinish(served);
      if (event === 'close') {
        served.close();
        observer.onClose(served);
        endSpan(served);
      }
    }
    // These events come from the connection, which knows nothing of this request.
    const isHeard = (message as IncomingMessage).listenerCount(event) > 0;
    return isHeard ? emitIn(served, message, emit, args) : emit.apply(message, args);
  };

  return interceptServers(onRequest, onMessageEvent);
}

function startSpanFor(served: ServedRequest, message: IncomingMessage): void {
  const active = context.active();
  // A server that was started during a request inherits the context of that request.
  if (!ServerSpan.isIn(active) && served.adopt(active)) return;
  // OpenTelemetry's instrumentation suppresses tracing in a request that the app has told it to ignore.
  if (!serverTracer || isTracingSuppressed()) return;
  served.span = new ServerSpan(serverTracer, message);
  served.adopt(served.span.context);
}

function emitIn(served: ServedRequest, emitter: object, emit: Emit, args: Parameters<Emit>): boolean {
  // A `catch` with a rethrow would make Node print this line as the source of the crash.
  let returned = false;
  try {
    // The instrumentation that made a span of the app's also keeps that span active.
    const inner = served.span?.context;
    const call = emit.bind(emitter, ...args);
    const heard = runInScope(served.scope, inner ? () => context.with(inner, call) : call);
    returned = true;
    return heard;
  } finally {
    if (!returned) noteUnwound(served);
  }
}

function noteUnwound(served: ServedRequest): void {
  unwound = served;
  process.nextTick(() => {
    unwound = undefined;
  });
}
