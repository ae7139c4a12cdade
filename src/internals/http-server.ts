import { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Server as SecureServer } from 'node:https';
import { Server as NetServer } from 'node:net';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';

export type Emit = (this: object, event: string | symbol, ...args: unknown[]) => boolean;

/** How one event is delivered to its listeners. */
export interface Interception {
  readonly emit: Emit;
  /** Runs after the listeners, also if one of them has thrown. */
  leave(hasThrown: boolean): void;
}

/**
 * Runs before the listeners of an event, whose name is `args[0]`. It does not call them, because each function that
 * did would show in the app's stack traces.
 */
export type EmitInterceptor = (emitter: object, emit: Emit, args: Parameters<Emit>) => Interception | undefined;

/** The events with which a server hands a request to the app. The last two come with a socket and no response. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation', 'upgrade', 'connect']);

/**
 * Intercepts the requests of every http, https and http2 server, and the events of all request and response objects.
 * Returns the undo.
 *
 * The channel `http.server.request.start` cannot replace the patch. It is silent for upgrades and for http2, and it has
 * no end, so on Node 20 a request's scope would stay active on its connection.
 */
export function interceptServers(onRequest: EmitInterceptor, onMessageEvent: EmitInterceptor): () => void {
  const undos = [IncomingMessage, ServerResponse].map(({ prototype }) => interceptEmit(prototype, onMessageEvent));
  let hasSeenHttp2 = false;
  const onServerEvent: EmitInterceptor = (server, emit, args) => {
    const request = REQUEST_EVENTS.has(args[0]) ? (args[1] as Partial<IncomingMessage> | undefined) : undefined;
    if (request instanceof IncomingMessage) return onRequest(server, emit, args);
    // Test tools and other protocols emit these events with objects of their own.
    if (request?.httpVersionMajor !== 2) return undefined;
    // The http2 module is slow to load, so only an app that uses it pays for that.
    const { Http2ServerRequest, Http2ServerResponse } = process.getBuiltinModule('node:http2');
    if (!hasSeenHttp2) {
      hasSeenHttp2 = true;
      for (const { prototype } of [Http2ServerRequest, Http2ServerResponse]) {
        undos.push(interceptEmit(prototype, onMessageEvent));
      }
    }
    return request instanceof Http2ServerRequest ? onRequest(server, emit, args) : undefined;
  };
  // Every server inherits `emit` through net.Server, unless an instrumentation has already given its class another.
  const overriding = [Server, SecureServer].filter(({ prototype }) => Object.hasOwn(prototype, 'emit'));
  undos.push(...[NetServer, ...overriding].map(({ prototype }) => interceptEmit(prototype, onServerEvent)));
  return undoAll(undos);
}

/** Whether `emit` is the wrapper of one of OpenTelemetry's instrumentations, which mark their wrappers in this way. */
export function isInstrumented(emit: Emit): boolean {
  return (emit as { __wrapped?: unknown }).__wrapped === true;
}

/** Intercepts the events of one socket, for as long as that socket lives. */
export function interceptSocket(socket: object, intercept: EmitInterceptor): void {
  interceptEmit(socket, intercept);
  Object.defineProperty(socket, 'emit', { enumerable: false });
}

function interceptEmit(prototype: object, intercept: EmitInterceptor): () => void {
  const parent = Object.hasOwn(prototype, 'emit') ? undefined : (Object.getPrototypeOf(prototype) as { emit: Emit });
  return patch(prototype as { emit: Emit }, 'emit', (original, active) => {
    return function emit(this: object, ...args) {
      // The domain module replaces the inherited method later on.
      const next = parent ? parent.emit : original;
      const interception = active() ? intercept(this, next, args) : undefined;
      if (!interception) return next.apply(this, args);
      // A `catch` with a rethrow would make Node print this line as the source of the crash.
      let hasThrown = true;
      try {
        const heard = interception.emit.apply(this, args);
        hasThrown = false;
        return heard;
      } finally {
        interception.leave(hasThrown);
      }
    };
  });
}
