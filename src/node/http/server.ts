import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { type Context, context, type Tracer } from '@opentelemetry/api';
import { guarded } from '../../internals/guard.ts';
import {
  type Emit,
  type EmitInterceptor,
  type Interception,
  interceptServers,
  interceptSocket,
  isInstrumented,
} from '../../internals/http-server.ts';
import { attachContext } from '../../internals/otel/providers.ts';
import { createScope, enterScope, type Scope } from '../../record/scope/scope.ts';
import { hiddenField } from '../../runtime/hidden-field.ts';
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
const { listenerCount } = EventEmitter.prototype;

const socketScopes = hiddenField<Scope>();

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
      return enterConnection(connectionScope(message, response), emit);
    }
    // A listener may pass its request on to another server, or from `checkContinue` to `request`.
    const known = ServedRequest.of(message);
    if (known) return enterRequest(known, emit);

    const served = new ServedRequest(message).attach(message, response);
    observer.onRequest(server);
    if (!isInstrumented(emit)) {
      startSpan(served, message);
      return enterRequest(served, emit);
    }
    const entered = enterRequest(served, emit);
    const leave = (hasThrown: boolean): void => {
      entered.leave(hasThrown);
      // That instrumentation runs the response's listeners in its context, which is our only way to its span.
      if (!hasThrown) response.once(CONTEXT_PROBE, () => served.adopt(context.active())).emit(CONTEXT_PROBE);
    };
    return { emit: entered.emit, leave };
  };

  const onMessageEvent: EmitInterceptor = (message, emit, args) => {
    const event = args[0];
    // Express changes the prototype of these objects, which makes each look-up on them slow. Most events need only one.
    const isHeard = listenerCount.call(message, event) > 0;
    const served = isHeard || event === 'finish' || event === 'close' ? ServedRequest.of(message) : undefined;
    if (!served) return undefined;
    if (message === served.response && !served.end) {
      if (event === 'finish') observer.onFinish(served);
      if (event === 'close') {
        served.close();
        observer.onClose(served);
        endSpan(served);
      }
    }
    // These events come from the connection, which knows nothing of this request.
    return isHeard ? enterRequest(served, emit) : undefined;
  };

  return interceptServers(onRequest, onMessageEvent);
}

/** A socket that the app takes over, as for a WebSocket, serves one client. So all of its events share one scope. */
function connectionScope({ method = 'GET', url = '', headers }: IncomingMessage, socket: unknown): Scope {
  const scope = createScope({ method, url, headers, route: () => undefined });
  if (!(socket instanceof Socket)) return scope;
  // A listener may pass the socket on to another server.
  const known = socketScopes.get(socket);
  if (known) return known;
  socketScopes.set(socket, scope);
  interceptSocket(socket, (_socket, emit) => enterConnection(scope, emit));
  return scope;
}

function enterConnection(scope: Scope, emit: Emit): Interception {
  const outer = enterScope(scope);
  return { emit, leave: () => enterScope(outer) };
}

function startSpanFor(served: ServedRequest, message: IncomingMessage): void {
  const active = context.active();
  // A server that was started during a request inherits the context of that request.
  if (!ServerSpan.isIn(active) && served.adopt(active)) return;
  // OpenTelemetry's instrumentation suppresses tracing in a request that the app has told it to ignore.
  if (!serverTracer || isTracingSuppressed()) return;
  served.span = new ServerSpan(serverTracer, message, served);
  served.adopt(served.span.context);
}

function enterRequest(served: ServedRequest, emit: Emit): Interception {
  const outer = enterScope(served.scope);
  // The instrumentation that made a span of the app's also keeps that span active.
  const inner = served.span?.context;
  const needsContext = inner !== undefined && inner !== context.active();
  const attached = needsContext ? attachContext(inner) : undefined;
  return {
    emit: needsContext && !attached ? context.bind(inner, emit) : emit,
    leave(hasThrown) {
      attached?.dispose();
      enterScope(outer);
      if (hasThrown) noteUnwound(served);
    },
  };
}

function noteUnwound(served: ServedRequest): void {
  unwound = served;
  process.nextTick(() => {
    unwound = undefined;
  });
}
