import { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Server as SecureServer } from 'node:https';
import { Server as NetServer } from 'node:net';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';

export type Emit = (this: object, event: string | symbol, ...args: unknown[]) => boolean;

/** Delivers one event to its listeners, by calling `emit` on `emitter` with `args`. The event's name is `args[0]`. */
export type EmitInterceptor = (emitter: object, emit: Emit, args: Parameters<Emit>) => boolean;

/** The events with which a server hands a request to the app. The last two come with a socket and no response. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation', 'upgrade', 'connect']);

/**
 * Intercepts the requests of every http, https and http2 server, and the events of all request and response objects.
 * The prototypes are patched, so a request needs no listener and no closure of its own. Returns the undo.
 */
export function interceptServers(onRequest: EmitInterceptor, onMessageEvent: EmitInterceptor): () => void {
  const undos = [IncomingMessage, ServerResponse].map(({ prototype }) => interceptEmit(prototype, onMessageEvent));
  let hasSeenHttp2 = false;
  const onServerEvent: EmitInterceptor = (server, emit, args) => {
    const request = REQUEST_EVENTS.has(args[0]) ? (args[1] as Partial<IncomingMessage> | undefined) : undefined;
    if (request instanceof IncomingMessage) return onRequest(server, emit, args);
    // Test tools and other protocols emit these events with objects of their own.
    if (request?.httpVersionMajor !== 2) return emit.apply(server, args);
    // The http2 module is slow to load, so only an app that uses it pays for that.
    const { Http2ServerRequest, Http2ServerResponse } = process.getBuiltinModule('node:http2');
    if (!hasSeenHttp2) {
      hasSeenHttp2 = true;
      for (const { prototype } of [Http2ServerRequest, Http2ServerResponse]) {
        undos.push(interceptEmit(prototype, onMessageEvent));
      }
    }
    return request instanceof Http2ServerRequest ? onRequest(server, emit, args) : emit.apply(server, args);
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

function interceptEmit(prototype: object, intercept: EmitInterceptor): () => void {
  const parent = Object.hasOwn(prototype, 'emit') ? undefined : (Object.getPrototypeOf(prototype) as { emit: Emit });
  return patch(prototype as { emit: Emit }, 'emit', (original, active) => {
    return function emit(this: object, ...args) {
      // The domain module replaces the inherited method later on.
      const next = parent ? parent.emit : original;
      return active() ? intercept(this, next, args) : next.apply(this, args);
    };
  });
}
