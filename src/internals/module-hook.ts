import { readFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { guarded } from './guard.ts';
import { patch } from './patch.ts';

/** One CommonJS file of a package. */
export interface ModuleTarget {
  readonly package: string;
  /** Its path inside the package, such as `lib/router/layer.js`. */
  readonly file: string;
}

/** Changes a module's exports in place, and may return the undo. */
export type ModuleHook<Exports> = (exports: Exports, version: string) => (() => void) | undefined;

interface LoadedModule {
  readonly exports: unknown;
  load(filename: string): void;
}

const watchers = new Set<(filename: string, module: LoadedModule) => void>();
let unpatch: (() => void) | undefined;

/**
 * Calls `hook` for each copy of the file that is loaded, now or later, by `require` or by `import`. It needs no loader
 * flag, and it cannot see an ES module or the inside of a bundle. Returns the undo.
 */
export function onModuleLoad<Exports>(target: ModuleTarget, hook: ModuleHook<Exports>): () => void {
  const suffix = `/node_modules/${target.package}/${target.file}`;
  const undos: ((() => void) | undefined)[] = [];
  const apply = guarded(`the hook for ${target.package}`, (filename: string, module: LoadedModule) => {
    const manifest = readFileSync(`${filename.slice(0, -target.file.length)}package.json`, 'utf8');
    undos.push(hook(module.exports as Exports, JSON.parse(manifest).version));
  });
  const watcher = (filename: string, module: LoadedModule): void => {
    if (filename.replaceAll('\\', '/').endsWith(suffix)) apply(filename, module);
  };

  for (const [filename, module] of Object.entries(createRequire(process.execPath).cache)) {
    if (module?.loaded) watcher(filename, module as unknown as LoadedModule);
  }
  watchers.add(watcher);
  unpatch ??= patchLoader();
  return () => {
    for (const undo of undos.splice(0)) undo?.();
    watchers.delete(watcher);
    if (watchers.size > 0) return;
    unpatch?.();
    unpatch = undefined;
  };
}

function patchLoader(): () => void {
  return patch(Module.prototype as unknown as LoadedModule, 'load', (original, active) => {
    return function load(this: LoadedModule, filename, ...rest: unknown[]) {
      Reflect.apply(original, this, [filename, ...rest]);
      if (active()) for (const watcher of watchers) watcher(filename, this);
    };
  });
}
