import { subscribeTo } from '../diagnostics.ts';
import { patch } from '../patch.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion } from './framework.ts';

interface Request {
  readonly raw: unknown;
  readonly routeOptions?: { readonly url?: string };
}

interface Reply {
  send(payload: unknown): unknown;
}

interface App {
  readonly version: string;
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(name: 'onError', hook: (request: Request, reply: Reply, error: unknown, done: () => void) => void): void;
}

const NAME = 'fastify';

/** Fastify announces each new app on a diagnostics channel, inside a bundle too. Its own hooks tell us the rest. */
export const fastify: Framework = {
  watch: (observer) =>
    subscribeTo<{ fastify: App }>('the hook for fastify', {
      'fastify.initialization': (message) => hookApp(message.fastify, observer),
    }),
  isApp: (app) => 'addHook' in app && 'setErrorHandler' in app,
  hookApp,
};

function hookApp(app: App, observer: FrameworkObserver): void {
  if (!isKnownVersion(NAME, app.version, [4, 5])) return;
  hookOnce(app, () => {
    app.addHook('onRequest', (request, _reply, done) => {
      observer.onRequest(request.raw, () => request.routeOptions?.url);
      done();
    });
    app.addHook('onError', (request, reply, error, done) => {
      observer.onError(request.raw, error, NAME);
      followErrorHandlers(request, reply, observer);
      done();
    });
    // Fastify cannot remove a hook. These do nothing for a request that we do not follow.
    return undefined;
  });
}

/** The `onError` hook runs only for the first error. What an error handler throws is given to `send`. */
function followErrorHandlers(request: Request, reply: Reply, observer: FrameworkObserver): void {
  patch(reply, 'send', (original) => (payload) => {
    if (payload instanceof Error) observer.onError(request.raw, payload, NAME);
    return original.call(reply, payload);
  });
}
