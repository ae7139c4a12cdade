import type { StackFrame } from './frame.ts';
import { pathOf } from './path.ts';

const RUNTIME = /^(?:node:|internal\/|ext:|bun:|wasm:|\[(?:eval|stdin)\]-wrapper$)/;
const DEPENDENCY = /^(?:.*[/\\])?node_modules[/\\]((?:@[^/\\]+[/\\])?[^/\\]+)/s;

let ownFolders: readonly string[] | undefined;

/** Whose code a file is: the app's, a dependency's, or the runtime's. */
export function originOf(file: string | undefined): Pick<StackFrame, 'inApp' | 'package'> {
  if (file === undefined || RUNTIME.test(file)) return { inApp: false };
  const dependency = DEPENDENCY.exec(file)?.[1];
  if (dependency) return { inApp: false, package: dependency.replace('\\', '/') };
  ownFolders ??= findOwnFolders();
  return ownFolders.some((folder) => file.startsWith(folder))
    ? { inApp: false, package: 'faultline' }
    : { inApp: true };
}

/** A linked copy of this package lies outside node_modules. So does an app that bundled it, hence the name check. */
function findOwnFolders(): string[] {
  try {
    const [, root, slash] = /^(.*([/\\]))(?:dist|src)[/\\]/.exec(pathOf(import.meta.url)) ?? [];
    if (root === undefined) return [];
    const manifest = JSON.parse(process.getBuiltinModule('node:fs').readFileSync(`${root}package.json`, 'utf8'));
    return manifest.name === 'faultline' ? [`${root}dist${slash}`, `${root}src${slash}`] : [];
  } catch {
    return [];
  }
}
