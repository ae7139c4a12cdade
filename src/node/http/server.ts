import { EventEmitter } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import https from 'node:https';
import {
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { patch } from '../../internals/patch.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { failSpan, methodOf, REQUEST_KEY, type RequestState, targetOf } from './conventions.ts';

type Emitter = { emit(event: string, ...args: unknown[]): boolean };

let unwound: Context | undefined;

/** The context of the request whose handler has just thrown. A crash is reported only once that context is gone. */
export function unwoundContext(): Context | undefined {
  return unwound;
}

/** Gives each incoming request a span, unless `tracedByApp` says that it has one. Returns the undo. */
export function traceIncoming(tracer: Tracer, tracedByApp: () => boolean): () => void {
  const undos = [http, https].map(({ Server }) => {
    const scheme = Server === https.Server ? 'https' : 'http';
    return patch(Server.prototype as Emitter, 'emit', (original, active) => {
      // The domain module replaces the inherited method later on.
      const inherited = original === EventEmitter.prototype.emit;
      return function (this: Emitter, ...args) {
        const emit = inherited ? EventEmitter.prototype.emit : original;
        if (args[0] !== 'request' || !active() || tracedByApp()) return emit.apply(this, args);
        const inner = enter(tracer, scheme, args[1] as IncomingMessage, args[2] as ServerResponse);
        // Not a `catch`: a rethrow would make Node print this line as the source of the crash.
        let returned = false;
        try {
          const heard = context.with(inner, emit, this, ...args);
          returned = true;
          return heard;
        } finally {
          if (!returned) noteUnwound(inner);
        }
      };
    });
  });
  return () => {
    for (const undo of undos) undo();
  };
}

function noteUnwound(inner: Context): void {
  unwound = inner;
  process.nextTick(() => {
    unwound = undefined;
  });
}

function enter(tracer: Tracer, scheme: string, request: IncomingMessage, response: ServerResponse): Context {
  // Test tools emit `request` with stand-ins.
  if (!request?.headers || typeof response?.once !== 'function') return context.active();
  const method = methodOf(request.method);
  const { path, query } = targetOf(request.url ?? '');
  const [, address, port] = /^\[?([\w.:-]+?)\]?(?::(\d+))?$/.exec(request.headers.host?.slice(0, 300) ?? '') ?? [];
  const agent = request.headers['user-agent'];
  const attributes = {
    'http.request.method': method.value,
    'url.scheme': scheme,
    'url.path': path,
    'url.query': query,
    'server.address': address,
    'server.port': port ? Number(port) : undefined,
    'network.protocol.version': request.httpVersion,
    'user_agent.original': agent && cleanText(agent, 256),
  };
  const parent = propagation.extract(ROOT_CONTEXT, request.headers);
  const span = tracer.startSpan(method.name, { kind: SpanKind.SERVER, attributes }, parent);
  const state: RequestState = { type: 'http', span };
  const inner = trace.setSpan(parent, span).setValue(REQUEST_KEY, state);
  response.once('close', () => {
    if (state.route) span.setAttribute('http.route', state.route).updateName(`${method.name} ${state.route}`);
    finish(span, response);
  });
  // Their events come from the connection, which knows nothing of this request.
  context.bind(inner, request);
  context.bind(inner, response);
  return inner;
}

function finish(span: Span, { headersSent, statusCode }: ServerResponse): void {
  if (!span.isRecording()) return;
  if (headersSent) span.setAttribute('http.response.status_code', statusCode);
  if (statusCode >= 500) failSpan(span, String(statusCode));
  span.end();
}
