import { subscribeTo } from '../diagnostics.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion } from './framework.ts';

interface Request {
  readonly raw: unknown;
  readonly routeOptions?: { readonly url?: string };
}

interface App {
  readonly version: string;
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(name: 'onError', hook: (request: Request, reply: unknown, error: unknown, done: () => void) => void): void;
}

const NAME = 'fastify';

/** Fastify announces each new app on a diagnostics channel, inside a bundle too. The rest is its public hooks. */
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
    app.addHook('onError', (request, _reply, error, done) => {
      observer.onError(request.raw, error, NAME);
      done();
    });
    // Fastify cannot remove a hook. These do nothing for a request that we do not follow.
    return undefined;
  });
}
