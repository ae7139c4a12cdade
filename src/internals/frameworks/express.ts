import type { IncomingMessage, ServerResponse } from 'node:http';
import { hiddenField } from '../../runtime/hidden-field.ts';
import { guarded } from '../guard.ts';
import { onModuleLoad } from '../module-hook.ts';
import { patch } from '../patch.ts';
import { type Router, type RouterEntry, routeOf, routerOf } from './express-route.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion, ownerOf, type Undo } from './framework.ts';

// Every error either reaches an error handler or leaves its router, so those two places are patched. The channel of
// Express 5 would put frames of its own between a route and the router, and Express shows stacks in its responses.

type Request = IncomingMessage & { route?: { path: unknown }; next?: Next };
type Next = (error?: unknown) => void;
type HandleError = (
  this: { handle: { length: number } },
  error: unknown,
  request: Request,
  response: ServerResponse,
  next: Next,
) => void;

interface RouterPrototype {
  handle(this: Router, request: Request, response: ServerResponse, done: Next): void;
}

interface App {
  handle(...args: unknown[]): unknown;
}

const NAME = 'express';
const FEATURE = 'the hook for express';

/** The routers that a request has entered, outermost first. */
const enteredRouters = hiddenField<RouterEntry[]>();

export const express: Framework = {
  watch: (observer) =>
    onModuleLoad<{ Router: { prototype: object } }>(
      { package: NAME, file: 'lib/express.js' },
      ({ Router }, version) => {
        // Express 4 keeps the methods of routers on the function itself.
        const prototype = 'handle' in Router ? Router : Router.prototype;
        return isKnownVersion(NAME, version, [4, 5], prototype) ? hookRouters(prototype, observer) : undefined;
      },
    ),

  isApp: (app) => typeof app === 'function' && 'handle' in app && 'defaultConfiguration' in app,

  hookApp(app: App, observer) {
    // Making the router fixes the app's routing settings, so it is not asked for before the first request.
    const hook = guarded(FEATURE, () => hookRunningApp(app, observer));
    const undo = patch(app, 'handle', (original, active) => (...args) => {
      if (active()) hook();
      undo();
      return original.apply(app, args);
    });
  },
};

/** Hooks an app that has its routes. */
export function hookRunningApp(app: object, observer: FrameworkObserver): Undo | undefined {
  const router = routerOf(app);
  return router && hookRouters(router, observer);
}

function hookRouters(anyRouter: object, observer: FrameworkObserver): Undo | undefined {
  const prototype = ownerOf<RouterPrototype>(anyRouter, 'handle');
  let isLayerHooked = false;
  let undoLayers: Undo | undefined;

  const enter = guarded(FEATURE, (router: Router, request: Request, done: Next): Next => {
    // Express does not export its Layer class.
    if (!isLayerHooked && router.stack[0]) {
      isLayerHooked = true;
      undoLayers = hookLayers(Object.getPrototypeOf(router.stack[0]), observer);
    }
    const key = observer.keyOf(request);
    const entered = enteredRouters.get(key);
    const entry = { router, url: request.url ?? '' };
    if (entered) entered.push(entry);
    else enteredRouters.set(key, followRoute(request, [entry], observer));
    // An error that goes on to the outer router is seen there, and a wrapper would show in the app's stack traces.
    if (entered && done === request.next) return done;
    return (error) => {
      if (error) observer.onError(request, error, NAME, !entered);
      done(error);
    };
  });

  return hookOnce(prototype, () => {
    const undo = patch(prototype, 'handle', (original, active) => {
      return function handle(request, response, done) {
        const reportingDone = active() && typeof done === 'function' && enter(this, request, done);
        return original.call(this, request, response, reportingDone || done);
      };
    });
    return () => {
      undo();
      undoLayers?.();
    };
  });
}

function followRoute(request: Request, entries: RouterEntry[], observer: FrameworkObserver): RouterEntry[] {
  observer.onRequest(request, () => request.route && routeOf(request.route, entries));
  return entries;
}

function hookLayers(prototype: Record<string, HandleError>, observer: FrameworkObserver): Undo {
  const method = 'handleError' in prototype ? 'handleError' : 'handle_error';
  return patch(ownerOf<typeof prototype>(prototype, method), method, (original, active) => {
    return function handleError(error, request, response, next) {
      // Express knows an error handler by its four parameters, and skips every other layer.
      if (!active() || this.handle.length !== 4) return original?.call(this, error, request, response, next);
      observer.onError(request, error, NAME);
      return original?.call(this, error, request, response, (passedOn) => {
        const isRecovery = !passedOn || passedOn === 'route' || passedOn === 'router';
        // A handler may set the status and leave the page to the next middleware.
        if (isRecovery && response.statusCode < 500) observer.onRecovery(request);
        next(passedOn);
      });
    };
  });
}
