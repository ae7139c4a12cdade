import type { StackFrame } from '../stack/frame.ts';

const MAX_FRAMES = 50;
const MAX_CALLS = 10;
const MAX_FOLDERS = 3;

/** Folders that lie inside a project, so that what follows them is the same wherever it is deployed. */
const SOURCE_FOLDER = /^(?:src|lib|dist|routes|pages|controllers|handlers|modules|features)$/;
/** Where those names hold whole projects instead: /usr/src/app, /var/lib/app, ~/src/app, ~/go/src/app. */
const ABOVE_PROJECTS = /^(?:[a-z]:)?(?:\/(?:usr(?:\/local)?|var|opt|srv|root|(?:home|Users)\/[^/]+))?(?:\/go)?$/i;
/** Frameworks give these names to many files, and never to one at a project's top. */
const NAMED_BY_FOLDER = /^(?:(?:route|page|layout|\+[\w.]+)\.[jt]sx?|(?:__init__|views|models)\.py)$/;
/** A bundler's content hash in a file name: hex, or eight characters that are not words. */
const BUILD_HASH =
  /[.-](?:[\da-f]{8,32}|(?![A-Za-z][a-z]*(?:[A-Z][a-z]{2,})*\d?\.)(?=[a-z\d_-]*[A-Z])[\w-]{8})(?=\.[cm]?js$)/;

/** The distinct in-app calls of a stack, as function and relative file: what stays the same from deploy to deploy. */
export function callPathOf(frames: readonly StackFrame[], root?: string): string[] {
  const calls = frames
    .filter((frame) => frame.inApp)
    .slice(0, MAX_FRAMES)
    .map((frame) => ({ name: plainName(frame.function), path: segmentsOf(frame.file ?? '') }));
  const paths = calls.map(({ path }) => path).filter(isAbsolute);
  // Recursion repeats calls, to a depth that depends on the input.
  const distinct = new Set<string>();
  for (const { name, path } of calls) {
    if (distinct.size === MAX_CALLS) break;
    // A preloaded script in /opt says nothing about where the project in /srv begins.
    const related = paths.filter((other) => other[1] === path[1]);
    distinct.add(`${name} ${relativeFile(path, baseDepth(related, root))}`);
  }
  return [...distinct];
}

/** V8's receiver prefixes and aliases vary with the Node version and the module format. */
function plainName(name = ''): string {
  const alias = name.indexOf(' [as ');
  return (alias < 0 ? name : name.slice(0, alias))
    .replace(/^(?:(?:Object|Module|Function|module|exports)\.){1,3}/, '')
    .replace(/^(?:\w+\.)?<anonymous>$/, '');
}

function segmentsOf(file: string): string[] {
  return file.replace(/^https?:\/\/[^/]*([^?#]*).*/s, '$1').split(/[/\\]/);
}

/** How many leading folders belong to the machine rather than to the project. */
function baseDepth(paths: readonly string[][], root: string | undefined): number {
  const shared = paths[0]?.slice(0, -1) ?? [];
  for (const path of paths) {
    const differs = shared.findIndex((folder, depth) => depth === path.length - 1 || folder !== path[depth]);
    if (differs >= 0) shared.length = differs;
  }
  const source = shared.findLastIndex((folder) => SOURCE_FOLDER.test(folder));
  const inProject = source >= 0 && !ABOVE_PROJECTS.test(shared.slice(0, source).join('/'));
  if (inProject && shared.length - source <= MAX_FOLDERS) return source + 1;
  const known = root === undefined ? undefined : segmentsOf(root);
  return known?.every((folder, depth) => folder === shared[depth]) ? known.length : shared.length;
}

function relativeFile(path: readonly string[], base: number): string {
  const last = path.length - 1;
  const name = path[last] ?? '';
  let start = isAbsolute(path) ? base : 0;
  if (NAMED_BY_FOLDER.test(name)) {
    const owner = path.findLastIndex((folder, depth) => depth < last && !/^[[(]/.test(folder));
    start = Math.min(start, Math.max(owner, 0));
  }
  // When the app's files lie in unrelated places, a release folder can still be among these.
  const folders = path
    .slice(Math.max(start, last - MAX_FOLDERS), last)
    .map((folder) => (/\d{3}|\d\.\d|^[\da-f]{7,}$/.test(folder) ? '*' : folder));
  return [...folders, name.slice(-255).replace(BUILD_HASH, '')].join('/');
}

function isAbsolute(path: readonly string[]): boolean {
  return path.length > 1 && /^(?:[a-z]:)?$/i.test(path[0] ?? '');
}
