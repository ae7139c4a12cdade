import { join } from 'node:path';
import { guarded } from '../guard.ts';
import { onModuleLoad } from '../module-hook.ts';
import { patch } from '../patch.ts';
import { undoAll } from '../undo.ts';
import { type Framework, type FrameworkObserver, hookOnce, isKnownVersion, ownerOf, type Undo } from './framework.ts';
import { findInstalled, loadEsModule } from './installed.ts';

// Nest catches every error before Express or Fastify can see it, and gives it to an ExceptionsHandler, which chooses
// among the app's exception filters. The route comes from the hook for Express or Fastify.

interface ExceptionsHandler {
  next(error: unknown, host: { getArgByIndex(index: 0): { raw?: unknown } | undefined }): void;
}

interface Exports {
  readonly ExceptionsHandler: { prototype: object };
}

interface App {
  readonly routesResolver: { routerExceptionsFilter: { create(controller: object, method: () => void): object } };
}

const PACKAGE = '@nestjs/core';
const FILE = 'exceptions/exceptions-handler.js';
const FEATURE = `the hook for ${PACKAGE}`;
const VERSIONS = [9, 12] as const;

export const nest: Framework = {
  watch: (observer) =>
    onModuleLoad<Exports>({ package: PACKAGE, file: FILE }, (exports, version) =>
      hookModule(exports, version, observer),
    ),
  isApp: (app) => 'routesResolver' in app && 'useGlobalFilters' in app,
  hookApp({ routesResolver }: App, observer) {
    hookHandlers(
      routesResolver.routerExceptionsFilter.create({}, () => {}),
      observer,
    );
  },
};

/**
 * Hooks Nest 12 and later, which is made of ES modules. Call it once the app is serving: Nest is then loaded already,
 * and so we neither slow down the start nor load Nest before the app's own instrumentations.
 */
export function hookRunningNest(observer: FrameworkObserver): Undo | undefined {
  // Nest cannot run without this polyfill, so an app that lacks it only has Nest installed.
  const installed = 'getMetadata' in Reflect ? findInstalled(PACKAGE) : undefined;
  if (!installed?.isEsModule) return undefined;
  const undos: (Undo | undefined)[] = [];
  const onLoad = guarded(FEATURE, (exports: Exports) => undos.push(hookModule(exports, installed.version, observer)));
  loadEsModule(join(installed.folder, FILE), onLoad);
  return undoAll(undos);
}

function hookModule({ ExceptionsHandler }: Exports, version: string, observer: FrameworkObserver): Undo | undefined {
  return isKnownVersion(PACKAGE, version, VERSIONS) ? hookHandlers(ExceptionsHandler.prototype, observer) : undefined;
}

function hookHandlers(anyHandler: object, observer: FrameworkObserver): Undo | undefined {
  const prototype = ownerOf<ExceptionsHandler>(anyHandler, 'next');
  const report = guarded<Parameters<ExceptionsHandler['next']>, void>(FEATURE, (error, host) => {
    const request = host.getArgByIndex(0);
    observer.onError(request?.raw ?? request, error, 'nestjs');
  });
  return hookOnce(prototype, () =>
    patch(prototype, 'next', (original, active) => {
      return function next(this: ExceptionsHandler, error, host) {
        if (active()) report(error, host);
        return original.call(this, error, host);
      };
    }),
  );
}
