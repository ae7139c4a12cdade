import { existsSync, readFileSync } from 'node:fs';
import { createRequire, isBuiltin, syncBuiltinESMExports } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import type { Tracer, TracerProvider } from '@opentelemetry/api';
import { get } from '../errors/read/access.ts';
import { tryTo } from '../runtime/try.ts';
import { aroundMethod } from './callbacks.ts';
import { guarded, reportDegraded } from './guard.ts';
import { onModuleLoad } from './module-hook.ts';
import { patch } from './patch.ts';
import { undoAll } from './undo.ts';

const FEATURE = "the hook for OpenTelemetry's instrumentations";

/** A module that an instrumentation patches. `moduleExports` is set once it has done so. */
interface Definition {
  readonly name: string;
  readonly moduleExports?: unknown;
  readonly files?: readonly Definition[];
}

interface Manifest {
  readonly type?: string;
  readonly exports?: unknown;
  readonly dependencies?: Record<string, string>;
}

/** An instrumentation asks for a tracer under its own name, however the app registers it. Returns the undo. */
export function watchTracers(provider: TracerProvider, onTracer: (name: string, tracer: Tracer) => void): () => void {
  const notify = guarded(FEATURE, onTracer);
  return patch(provider, 'getTracer', (original, active) => (...args) => {
    const tracer = original.apply(provider, args);
    if (active()) notify(args[0], tracer);
    return tracer;
  });
}

/** Calls `callback` once, before the tracer starts its next span. */
export function onFirstSpan(tracer: Tracer, callback: () => void): void {
  const undo = undoAll(
    (['startSpan', 'startActiveSpan'] as const).map((key) =>
      patch(tracer as unknown as Record<typeof key, (...args: unknown[]) => unknown>, key, (original) => (...args) => {
        undo();
        callback();
        return original.apply(tracer, args);
      }),
    ),
  );
}

/** Tells `callback` about each instrumentation that is given to `registerInstrumentations`. Returns the undo. */
export function onRegistered(callback: (instrumentation: object) => void): () => void {
  const notify = guarded(FEATURE, callback);
  const target = { package: '@opentelemetry/instrumentation', file: 'build/src/instrumentation.js' };
  return onModuleLoad<{ InstrumentationAbstract: { prototype: object } }>(target, (exports) =>
    aroundMethod<object>(exports.InstrumentationAbstract.prototype, 'setTracerProvider', (self, original, args) => {
      const result = original.apply(self, args);
      // An instrumentation that was made disabled is enabled only after this call.
      if (get(self, '_enabled') === true) notify(self);
      else queueMicrotask(() => notify(self));
      return result;
    }),
  );
}

/** An instrumentation patches a module of Node's as that is required, which an ES module never does. */
export function requireBuiltins(names: readonly string[]): void {
  for (const name of names) createRequire(process.execPath)(name);
  syncBuiltinESMExports();
}

/**
 * Makes an instrumentation work without OpenTelemetry's loader hook, by requiring each CommonJS file that it patches
 * once the app has imported that file. Returns the undo.
 */
export function supportImports(instrumentation: object): () => void {
  const require = appRequire();
  const definitions = definitionsOf(instrumentation);
  requireBuiltins(definitions.map(({ name }) => name).filter(isBuiltin));
  return undoAll(
    definitions.flatMap(({ name, files = [] }) => {
      const folder = packageFolder(name);
      if (!folder) return [];
      return [...files.map((file) => relative(name, file.name)), ...mainFile(require, name)].map((file) =>
        onModuleLoad({ package: name, file: file.replaceAll('\\', '/') }, () => {
          // The hook also runs for other copies of the package, and they must not load this one before its time.
          if (isLoaded(require, join(folder, file))) require(join(folder, file));
          return undefined;
        }),
      );
    }),
  );
}

/** Warns if the instrumentation has not patched an ES module that the app depends on. Only the loader hook can do that. */
export function warnOfUnpatchedImports(instrumentation: object): void {
  const hasHook = `${process.execArgv} ${process.env.NODE_OPTIONS}`.includes('hook.mjs');
  const isCommonJs = appRequire().main !== undefined;
  if (hasHook || isCommonJs) return;
  const unpatched = definitionsOf(instrumentation).find((definition) => {
    const { name, files = [] } = definition;
    const folder = packageFolder(name);
    if (!folder || [definition, ...files].some(({ moduleExports }) => moduleExports !== undefined)) return false;
    const { type, exports } = readManifest(folder);
    // No interface lists the ES modules that are loaded, so a package counts as used if the app depends on it.
    const isUsed = searchPaths(name).some((path) => readManifest(dirname(path)).dependencies?.[name]);
    return isUsed && (type === 'module' || JSON.stringify(exports ?? '').includes('"import"'));
  });
  if (!unpatched) return;
  reportDegraded(
    'the ESM hook',
    `${get(instrumentation, 'instrumentationName')} has not patched "${unpatched.name}", so it makes no spans. For an ` +
      'ES module, add "--experimental-loader=@opentelemetry/instrumentation/hook.mjs", and make the instrumentation ' +
      'in a file that is given to "--import".',
  );
}

function definitionsOf(instrumentation: object): readonly Definition[] {
  const definitions = get(instrumentation, '_modules');
  return Array.isArray(definitions) ? definitions : [];
}

function appRequire(): NodeJS.Require {
  return createRequire(resolve(process.argv[1] ?? 'index.js'));
}

function searchPaths(name: string): string[] {
  return appRequire().resolve.paths(name) ?? [];
}

function packageFolder(name: string): string | undefined {
  return searchPaths(name)
    .map((path) => join(path, name))
    .find((folder) => existsSync(folder));
}

function mainFile(require: NodeJS.Require, name: string): string[] {
  const path = tryTo(() => require.resolve(name)) ?? '';
  return path.replaceAll('\\', '/').split(`/node_modules/${name}/`).slice(1).slice(-1);
}

function isLoaded(require: NodeJS.Require, path: string): boolean {
  return existsSync(path) && require.cache[require.resolve(path)]?.loaded === true;
}

function readManifest(folder: string): Manifest {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}
