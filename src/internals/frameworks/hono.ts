import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { guarded } from '../guard.ts';
import { onModuleLoad } from '../module-hook.ts';
import { patch } from '../patch.ts';
import { undoAll } from '../undo.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion, ownerOf, type Undo } from './framework.ts';
import { type HonoRoute, honoRouteOf } from './hono-route.ts';
import { findInstalled, loadEsModule } from './installed.ts';
import { reportingFailures } from './report-failures.ts';

/** @hono/node-server passes Node's request object in the environment. */
type Env = { readonly incoming?: unknown } | undefined;
type ErrorHandler = (error: unknown, context: { env?: Env }) => unknown;

interface App {
  errorHandler: ErrorHandler;
  readonly router: { match(method: string, path: string): [[[unknown, HonoRoute], unknown][]] };
  fetch(request: unknown, env?: Env, ...rest: unknown[]): unknown;
  /** Called once for each request, before any handler. */
  getPath(this: App, request: { method: string }, options?: { env?: Env }): string;
  route(path: string, app: App): unknown;
}

const NAME = 'hono';
const FEATURE = 'the hook for hono';
const VERSIONS = [4, 4] as const;
/** The files that export a `Hono` class, below `dist` and below `dist/cjs`. */
const CLASS_FILES = ['hono.js', 'preset/quick.js', 'preset/tiny.js'];

/** Our wrappers of error handlers, each with the handler that it wraps. */
const wrappedHandlers = new WeakMap<ErrorHandler, ErrorHandler>();

export const hono: Framework = {
  watch(observer) {
    let isActive = true;
    const undos: (Undo | undefined)[] = CLASS_FILES.map((file) =>
      onModuleLoad<{ Hono: object }>({ package: NAME, file: `dist/cjs/${file}` }, ({ Hono }, version) =>
        isKnownVersion(NAME, version, VERSIONS) ? hookClass(Hono, observer) : undefined,
      ),
    );
    // An app must be hooked as it is made, so the ES modules cannot wait until the app has imported them.
    const onLoad = guarded(FEATURE, ({ Hono }: { Hono: object }) => isActive && undos.push(hookClass(Hono, observer)));
    guarded(FEATURE, () => {
      const installed = findInstalled(NAME);
      if (!installed || !isKnownVersion(NAME, installed.version, VERSIONS)) return;
      const files = CLASS_FILES.map((file) => join(installed.folder, 'dist', file));
      for (const file of files) if (existsSync(file)) loadEsModule(file, onLoad);
    })();
    return () => {
      isActive = false;
      undoAll(undos)();
    };
  },
  isApp: (app) => 'fetch' in app && 'errorHandler' in app && 'getPath' in app,
  hookApp,
};

/**
 * Hono keeps all that we need in fields of the instance, and it has no hook for new apps. But `super()` looks up the
 * parent class at each call, so a proxy in the parent's place sees every new app.
 */
function hookClass(Hono: object, observer: FrameworkObserver): Undo | undefined {
  return hookOnce(Hono, () => {
    const parent = Object.getPrototypeOf(Hono);
    const onApp = guarded(FEATURE, (app: App) => hookApp(app, observer));
    const construct = (target: new () => App, args: unknown[], newTarget: new () => App) => {
      const app: App = Reflect.construct(target, args, newTarget);
      onApp(app);
      return app;
    };
    Object.setPrototypeOf(Hono, new Proxy(parent, { construct }));
    return () => Object.setPrototypeOf(Hono, parent);
  });
}

function hookApp(app: App, observer: FrameworkObserver): void {
  hookSubApps(ownerOf<App>(app, 'route'), observer);
  const onRequest = guarded(FEATURE, (serving: App, method: string, path: string, env: Env) => {
    // By now the app has called `onError`, if it ever does.
    wrapErrorHandler(serving, observer);
    observer.onRequest(env?.incoming, () => {
      const [matches] = serving.router.match(method === 'HEAD' ? 'GET' : method, path);
      return honoRouteOf(matches.map(([[, route]]) => route));
    });
  });
  hookOnce(app, () => {
    const { getPath, fetch } = app;
    // `basePath()` copies this field to a new app, so `this` may be another app.
    app.getPath = function (request, options) {
      const path = getPath.call(this, request, options);
      onRequest(this, request.method, path, options?.env);
      return path;
    };
    // Hono gives its error handler only instances of `Error`, and lets anything else escape.
    app.fetch = reportingFailures(fetch, (error, [, env]) => observer.onError(env?.incoming, error, NAME, true));
    return undefined;
  });
}

/** An app that is added with `route()` keeps its own error handler, and its parent never sees those errors. */
function hookSubApps(prototype: App, observer: FrameworkObserver): void {
  hookOnce(prototype, () =>
    patch(prototype, 'route', (original) => {
      return function route(this: App, path, app) {
        // Hono compares the handler with its default one, to know whether the app has one of its own.
        const handler = wrappedHandlers.get(app?.errorHandler);
        if (handler) app.errorHandler = handler;
        const result = original.call(this, path, app);
        wrapErrorHandler(app, observer);
        return result;
      };
    }),
  );
}

function wrapErrorHandler(app: App, observer: FrameworkObserver): void {
  const handler = app.errorHandler;
  if (typeof handler !== 'function' || wrappedHandlers.has(handler)) return;
  app.errorHandler = function (this: unknown, error, context) {
    observer.onError(context?.env?.incoming, error, NAME);
    return handler.call(this, error, context);
  };
  wrappedHandlers.set(app.errorHandler, handler);
}
