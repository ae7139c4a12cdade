// What Sentry calls an artifact bundle: a zip archive whose manifest.json gives each file's type and debug id.
import { isFields, objectIn } from '../../wire/json.ts';
import { HttpError } from '../http-error.ts';
import { fieldsOf, pairsOf, textOf } from '../sentry/shapes.ts';
import { type Artifact, debugIdFrom, fileTooLarge } from './artifact.ts';
import { MAX_FILE_BYTES, MAX_MANIFEST_BYTES, MAX_UNPACKED_BYTES, MIB } from './limits.ts';
import { readZip, type ZipEntry } from './zip.ts';

export interface ArchivedArtifact {
  readonly debugId: string;
  /** For messages. */
  readonly name: string;
  read(): Promise<Artifact>;
}

type Files = { name: string; script?: ZipEntry; map?: ZipEntry };

const EMPTY = Buffer.alloc(0);

/** Lists the scripts that have a debug id. All sizes are checked before any script or map is unpacked. */
export async function artifactsIn(archive: Buffer): Promise<ArchivedArtifact[]> {
  const entries = readZip(archive);
  const byId = new Map<string, Files>();
  let unpacked = 0;
  for (const [path, file] of await manifestOf(entries)) {
    const { type, url, headers } = fieldsOf(file);
    const debugId = debugIdFrom(pairsOf(headers).find(([name]) => name.toLowerCase() === 'debug-id')?.[1]);
    if (!debugId) continue;
    const name = (textOf(url) || path).slice(-200);
    const entry = entries.get(path);
    if (!entry) throw new HttpError(400, `the archive lacks ${name}, which its manifest lists`);
    if (entry.size > MAX_FILE_BYTES) throw about(name, fileTooLarge());
    unpacked += entry.size;
    byId.set(debugId, { name, ...byId.get(debugId), [type === 'source_map' ? 'map' : 'script']: entry });
  }
  if (unpacked > MAX_UNPACKED_BYTES) {
    throw new HttpError(413, `an archive may unpack to ${MAX_UNPACKED_BYTES / MIB} MiB; upload the folders one by one`);
  }
  if (byId.size === 0) {
    throw new HttpError(400, 'no file has a debug id; run "sentry-cli sourcemaps inject" on the build folder first');
  }
  return Array.from(byId, ([debugId, { name, script, map }]) => ({
    debugId,
    name,
    read: async () => ({ script: (await script?.read()) ?? EMPTY, map: (await map?.read()) ?? EMPTY }),
  }));
}

/** Puts a file's name before the reason for a refusal. */
export function about(name: string, error: unknown): unknown {
  return error instanceof HttpError ? new HttpError(error.status, `${name}: ${error.message}`) : error;
}

async function manifestOf(entries: ReadonlyMap<string, ZipEntry>): Promise<[string, unknown][]> {
  const entry = entries.get('manifest.json');
  if (entry && entry.size > MAX_MANIFEST_BYTES) {
    throw new HttpError(413, `the archive's manifest.json is larger than ${MAX_MANIFEST_BYTES / MIB} MiB`);
  }
  const files = objectIn((await entry?.read())?.toString(), MAX_MANIFEST_BYTES)?.files;
  if (!isFields(files)) throw new HttpError(400, 'the archive has no manifest.json that lists its files');
  return Object.entries(files);
}
