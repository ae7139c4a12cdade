import { isUtf8 } from 'node:buffer';
import { accessSync, constants, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Artifact, fileTooLarge } from '../server/source-maps/artifact.ts';
import { MAX_FILE_BYTES } from '../server/source-maps/limits.ts';
import { type MapJson, mapTextOf, readMapJson } from '../server/source-maps/map-json.ts';
import { pathOf } from '../stack/path.ts';
import { readSource } from '../stack/source-file.ts';
import { inlineMapIn, mapReferenceIn } from '../stack/source-map.ts';
import { inject, injectedIdIn } from './sourcemaps-inject.ts';

export interface PreparedScript extends Artifact {
  readonly debugId: string;
  /** Undefined if the map is inline. */
  readonly mapFile: string | undefined;
  readonly wasChanged: boolean;
}

/** The scripts in a folder and below it, without those of dependencies. Links are not followed. */
export function scriptsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : scriptsIn(path);
    return entry.isFile() && /\.[cm]?js$/i.test(path) ? [path] : [];
  });
}

/** Makes sure that a script on disk has a debug id, and returns what to upload for it. Undefined if it has no map. */
export function prepareScript(file: string): PreparedScript | undefined {
  const bytes = readLimited(file);
  // Latin-1 gives every byte back unchanged, whatever encoding the script has.
  const built = bytes.toString('latin1');
  const inline = inlineMapIn(built);
  const mapFile = inline === undefined ? mapFileOf(file, mapReferenceIn(bytes.toString())) : undefined;
  const json = mapFile ? readMapFile(mapFile) : inline;
  if (json === undefined) return undefined;
  if (isUtf16(bytes)) throw new Error('the script is UTF-16; have the bundler write UTF-8');
  const map = readMapJson(json);

  const knownId = injectedIdIn(built);
  const { script, debugId } = knownId ? { script: built, debugId: knownId } : inject(built, map);
  const withMap = (url: string) => (mapFile ? script : script.replace(mapReferenceIn(script) as string, () => url));
  if (!knownId) {
    // The map and the script only fit each other if both are written.
    accessSync(file, constants.W_OK);
    if (mapFile) writeFileSync(mapFile, JSON.stringify(map));
    writeFileSync(file, mapFile ? script : withMap(dataUrlOf(map)), 'latin1');
  }
  addSources(map, dirname(mapFile ?? file));
  const artifact = { script: Buffer.from(withMap(''), 'latin1'), map: Buffer.from(JSON.stringify(map)) };
  return { ...artifact, debugId, mapFile, wasChanged: !knownId };
}

/** The file that the script's comment names. A hidden map has no comment, or one with the URL of another host. */
function mapFileOf(script: string, reference: string | undefined): string | undefined {
  const base = pathToFileURL(script).href;
  const url = reference && URL.canParse(reference, base) ? new URL(reference, base) : undefined;
  const named = url?.protocol === 'file:' && url.host === '' ? [fileURLToPath(url)] : [];
  return [...named, `${script}.map`].find((path) => /\.(?:map|json)$/i.test(path) && existsSync(path));
}

function readMapFile(file: string): string {
  const bytes = readLimited(file);
  if (isUtf8(bytes) || isUtf16(bytes)) return mapTextOf(bytes);
  throw new Error('the source map is not UTF-8 text; have the bundler write it again');
}

function readLimited(file: string): Buffer {
  const stats = statSync(file);
  if (!stats.isFile()) throw new Error(`${file} is not a regular file`);
  if (stats.size > MAX_FILE_BYTES) throw fileTooLarge();
  return readFileSync(file);
}

function isUtf16(bytes: Buffer): boolean {
  return /^(?:fffe|feff)$/.test(bytes.toString('hex', 0, 2));
}

function dataUrlOf(map: MapJson): string {
  return `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}

/** TypeScript leaves the sources out of its maps by default, and the server has no other way to get them. */
function addSources(map: MapJson, folder: string): void {
  for (const section of map.sections ?? []) addSources(section.map, folder);
  const read = (source: string | null) =>
    readSource(resolve(folder, pathOf(map.sourceRoot ?? ''), pathOf(source ?? '')));
  map.sourcesContent = map.sources?.map((source, index) => map.sourcesContent?.[index] ?? read(source) ?? null);
}
