import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { globalOutsideSandbox } from '../runtime/shared.ts';
import { guarded, noteDegraded, reportDegraded } from './guard.ts';

/** One CommonJS file of a package. */
export interface ModuleTarget {
  readonly package: string;
  /** Its path inside the package, such as `lib/router/layer.js`. */
  readonly file: string;
}

/** Changes a module's exports in place, and may return the undo. */
export type ModuleHook<Exports> = (exports: Exports, version: string) => (() => void) | undefined;

interface Watcher {
  /** How the paths of its files end. */
  readonly suffix: string;
  readonly onLoad: (module: Module) => void;
}

const watchers = new Set<Watcher>();
let stopWatchingNew: (() => void) | undefined;

/**
 * Calls `hook` for each copy of the file that is loaded, now or later, by `require` or by `import`. It needs no loader
 * flag, and it cannot see an ES module or the inside of a bundle. Returns the undo.
 */
export function onModuleLoad<Exports>(target: ModuleTarget, hook: ModuleHook<Exports>): () => void {
  const undos: ((() => void) | undefined)[] = [];
  const watcher: Watcher = {
    suffix: `/node_modules/${target.package}/${target.file}`,
    onLoad: guarded(`the hook for ${target.package}`, (module: Module) => {
      const manifest = readFileSync(`${module.id.slice(0, -target.file.length)}package.json`, 'utf8');
      undos.push(hook(module.exports, JSON.parse(manifest).version));
    }),
  };
  watchers.add(watcher);
  stopWatchingNew ??= watchNewModules();

  // An `import` has made its module before any code ran, and loads it later.
  for (const module of Object.values(createRequire(process.execPath).cache)) {
    if (!module || !isFor(watcher, module)) continue;
    if (module.loaded) watcher.onLoad(module);
    else awaitLoad(module);
  }
  return () => {
    for (const undo of undos.splice(0)) undo?.();
    watchers.delete(watcher);
    if (watchers.size > 0) return;
    stopWatchingNew?.();
    stopWatchingNew = undefined;
  };
}

/**
 * Node sets `module.loaded` to false as it makes a module, and to true once the code has run. A setter sees both. A
 * wrapper around the loader would add a frame to the stack of every error that is thrown while a module loads.
 */
function watchNewModules(): () => void {
  const { prototype } = Module;
  // Another copy of this package may have been here first.
  const before = Object.getOwnPropertyDescriptor(prototype, 'loaded');
  function set(this: Module, loaded: boolean): void {
    if (before?.set) before.set.call(this, loaded);
    else defineLoaded(this, loaded);
    for (const watcher of watchers) if (!loaded && isFor(watcher, this)) awaitLoad(this);
  }
  Object.defineProperty(prototype, 'loaded', { set, configurable: true });

  let isSeen = false;
  const probe: Watcher = { suffix: '/faultline-probe', onLoad: () => (isSeen = true) };
  watchers.add(probe);
  new Module(probe.suffix).loaded = true;
  watchers.delete(probe);
  if (!isSeen) {
    const lost = 'frameworks, loggers and database drivers that load later are not seen';
    // A test runner's sandbox has a stand-in for Node's loader, which is no reason for a warning in every test file.
    const report = globalOutsideSandbox() ? noteDegraded : reportDegraded;
    report('the module hook', `this runtime loads modules in an unknown way, so ${lost}. Call watchApp(app).`);
  }
  return () => {
    if (Object.getOwnPropertyDescriptor(prototype, 'loaded')?.set !== set) return;
    if (before) Object.defineProperty(prototype, 'loaded', before);
    else Reflect.deleteProperty(prototype, 'loaded');
  };
}

const awaited = new WeakSet<Module>();

function awaitLoad(module: Module): void {
  if (awaited.has(module)) return;
  awaited.add(module);
  const before = Object.getOwnPropertyDescriptor(module, 'loaded');
  const set = (loaded: boolean): void => {
    if (before?.set) before.set.call(module, loaded);
    else defineLoaded(module, loaded);
    for (const watcher of watchers) if (loaded && isFor(watcher, module)) watcher.onLoad(module);
  };
  Object.defineProperty(module, 'loaded', { get: () => false, set, enumerable: true, configurable: true });
}

function defineLoaded(module: Module, value: boolean): void {
  Object.defineProperty(module, 'loaded', { value, writable: true, enumerable: true, configurable: true });
}

/** The id of a module is its path, except for the program's own entry. */
function isFor({ suffix }: Watcher, { id }: Module): boolean {
  return typeof id === 'string' && (process.platform === 'win32' ? id.replaceAll('\\', '/') : id).endsWith(suffix);
}
