import { type EventEmitter, errorMonitor } from 'node:events';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { guarded } from '../guard.ts';
import { onModuleLoad } from '../module-hook.ts';
import { patch } from '../patch.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion, ownerOf, type Undo } from './framework.ts';
import { reportingFailures } from './report-failures.ts';

interface Context {
  readonly req?: unknown;
  readonly method: string;
  /** This and the next field are set by koa-router. */
  readonly matched?: readonly RouterLayer[];
  readonly _matchedRoute?: unknown;
}

interface RouterLayer {
  readonly path: unknown;
  /** Empty for middleware. */
  readonly methods: readonly string[];
  readonly stack: Middleware[];
}

type Middleware = ((context: Context, next: unknown) => unknown) & { router?: { stack?: RouterLayer[] } };

interface App extends EventEmitter {
  readonly middleware: Middleware[];
  createContext(this: App, ...args: unknown[]): Context;
}

const NAME = 'koa';

/** How many middleware functions an app had when they were wrapped. */
const wrappedCount = hiddenField<number>();
const wrappers = new WeakSet<Middleware>();

export const koa: Framework = {
  watch: (observer) =>
    onModuleLoad<{ prototype: object }>({ package: NAME, file: 'lib/application.js' }, ({ prototype }, version) =>
      isKnownVersion(NAME, version, [2, 3], prototype) ? hookApp(prototype, observer) : undefined,
    ),
  isApp: (app) => 'createContext' in app && 'middleware' in app,
  hookApp,
};

function hookApp(anyApp: object, observer: FrameworkObserver): Undo | undefined {
  const prototype = ownerOf<App>(anyApp, 'createContext');
  const onContext = guarded('the hook for koa', (app: App, context: Context) => {
    const count = wrappedCount.get(app);
    // Koa emits the errors that come after the middleware, such as that of a body which cannot be written as JSON.
    if (count === undefined)
      app.on(errorMonitor, (error, failed?: Context) => observer.onError(failed?.req, error, NAME));
    if (count !== app.middleware.length) wrapMiddleware(app.middleware, observer);
    wrappedCount.set(app, app.middleware.length);
    observer.onRequest(context.req, () => routeOf(context));
  });
  return hookOnce(prototype, () =>
    patch(prototype, 'createContext', (original, active) => {
      return function createContext(...args) {
        const context = original.apply(this, args);
        if (active()) onContext(this, context);
        return context;
      };
    }),
  );
}

/**
 * An app's own error handler is a `try` around the next middleware, and Koa never hears of what it catches. So each
 * middleware is wrapped, in the list that Koa reads at every request.
 */
function wrapMiddleware(list: Middleware[], observer: FrameworkObserver): void {
  const report = (error: unknown, [context]: Parameters<Middleware>) => observer.onError(context?.req, error, NAME);
  for (const [index, middleware] of list.entries()) {
    for (const layer of middleware.router?.stack ?? []) wrapMiddleware(layer.stack, observer);
    if (wrappers.has(middleware)) continue;
    const wrapper = reportingFailures(middleware, report);
    wrappers.add(wrapper);
    list[index] = wrapper;
  }
}

/** While a router's middleware runs, `_matchedRoute` is the pattern of that middleware and not of a route. */
function routeOf({ matched, method, _matchedRoute: current }: Context): string | undefined {
  const routes = matched?.filter(({ methods }) => methods.includes(method));
  const path = routes ? (routes.find((route) => route.path === current) ?? routes[0])?.path : current;
  return path === undefined ? undefined : String(path);
}
