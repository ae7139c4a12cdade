import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { globalOutsideSandbox } from '../../runtime/shared.ts';

/** A package that the app can import. */
export interface InstalledPackage {
  readonly folder: string;
  readonly version: string;
  readonly isEsModule: boolean;
}

/** Looks from the app's entry file, and then from the working folder, since a launcher may be the entry. */
export function findInstalled(name: string): InstalledPackage | undefined {
  const [, entry] = process.argv;
  const origins = [entry && existsSync(entry) ? realpathSync(entry) : entry, 'package.json'];
  const manifest = origins
    .flatMap((origin) => (origin ? (createRequire(resolve(origin)).resolve.paths(name) ?? []) : []))
    .map((folder) => join(folder, name, 'package.json'))
    .find((path) => existsSync(path));
  if (!manifest) return undefined;
  const { version, type } = JSON.parse(readFileSync(manifest, 'utf8'));
  return { folder: realpathSync(join(manifest, '..')), version, isEsModule: type === 'module' };
}

/**
 * Calls `hook` with the exports of an ES module, which `onModuleLoad` cannot see. Node evaluates a module only once, so
 * the app's own import gets the same objects. `hook` may be called twice.
 */
export function loadEsModule<Exports>(file: string, hook: (exports: Exports) => void): void {
  // A test runner's sandbox has a module loader of its own, which may be gone before an import ends.
  if (globalOutsideSandbox()) return;
  if (process.features.require_module) hook(createRequire(file)(file));
  // A loader such as tsx makes `require` return a CommonJS copy, which is not what the app's `import` gets.
  // If the module is broken, the app's own import reports that.
  import(/* webpackIgnore: true */ /* @vite-ignore */ pathToFileURL(file).href).then(hook, () => {});
}
