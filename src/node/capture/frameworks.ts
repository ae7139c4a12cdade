import type { EventEmitter } from 'node:events';
import { express, hookRunningApp } from '../../internals/frameworks/express.ts';
import { fastify } from '../../internals/frameworks/fastify.ts';
import type { FrameworkObserver, Undo } from '../../internals/frameworks/framework.ts';
import { hono } from '../../internals/frameworks/hono.ts';
import { koa } from '../../internals/frameworks/koa.ts';
import { hookRunningNest, nest } from '../../internals/frameworks/nest.ts';
import { guarded } from '../../internals/guard.ts';
import { undoAll } from '../../internals/undo.ts';
import { noteRecovery } from '../../record/request/noted-errors.ts';
import { invalid } from '../../runtime/show.ts';
import { ServedRequest } from '../http/served-request.ts';
import { noteRequestError } from './failed-requests.ts';

const FRAMEWORKS = [express, fastify, koa, hono, nest];

/** A serverless adapter makes up a request object of its own, or none. The active request is then the one meant. */
function requestOf(message: unknown): ServedRequest | undefined {
  return ServedRequest.of(message) ?? ServedRequest.active();
}

/** Runs once, when a framework first handles a request. A serverless app has no server that would tell us. */
let onFirstRequest: (() => void) | undefined;

const findRouteSafely = guarded('the look-up of routes', (find: () => string | undefined) => find());

const observer: FrameworkObserver = {
  onRequest: guarded('the look-up of routes', (message, findRoute) => {
    onFirstRequest?.();
    const served = requestOf(message);
    const outer = served?.findRoute;
    // An app may call itself in memory, as Fastify's `inject` does. The route of that call is not the request's.
    if (!served || served.end === 'complete' || (outer && !ServedRequest.of(message))) return;
    served.findRoute = () => findRouteSafely(findRoute) ?? outer?.();
  }),
  keyOf: (message) => ServedRequest.of(message) ?? message,
  onError: guarded('the capture of failed requests', (message, error, framework, isUnhandled = false) => {
    const served = requestOf(message);
    if (served) noteRequestError(served, error, framework, isUnhandled);
  }),
  onRecovery: guarded('the capture of failed requests', (message) => {
    const served = requestOf(message);
    if (served) noteRecovery(served.scope);
  }),
};

/** Hooks the web frameworks that the app loads. `onServer` must be called before each request that a server emits. */
export function watchFrameworks(): { onServer(server: object): void; stop(): void } {
  const undos: (Undo | undefined)[] = FRAMEWORKS.map((framework) => framework.watch(observer));
  onFirstRequest = guarded('the detection of frameworks', () => {
    onFirstRequest = undefined;
    undos.push(hookRunningNest(observer));
  });
  const servers = new WeakSet<object>();
  const onServer = guarded('the detection of frameworks', (server: object) => {
    if (servers.has(server)) return;
    servers.add(server);
    // The first request may have gone to another server, such as a health check's, before Nest was loaded.
    undos.push(hookRunningNest(observer));
    // An Express app is the server's listener, so it is found even inside a bundle.
    for (const listener of (server as EventEmitter).listeners('request')) {
      if (express.isApp(listener)) undos.push(hookRunningApp(listener, observer));
    }
  });
  return {
    onServer,
    stop: undoAll(undos),
  };
}

/**
 * Records the failed requests of an app whose framework is inside a bundle, where `start()` cannot find it. It takes an
 * app of Express, Fastify, Koa, Hono or NestJS, changes no response, and does no harm where it is not needed. Call it
 * right after the app is made.
 *
 * @example
 * const app = watchApp(new Koa());
 */
export function watchApp<App extends object>(app: App): App {
  const framework = Object(app) === app ? FRAMEWORKS.find(({ isApp }) => isApp(app)) : undefined;
  if (!framework) throw invalid('the argument of watchApp()', 'an app of Express, Fastify, Koa, Hono or NestJS', app);
  guarded('watchApp()', () => framework.hookApp(app as never, observer))();
  return app;
}
