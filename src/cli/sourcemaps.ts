import { existsSync, rmSync, statSync } from 'node:fs';
import { counted } from '../display/number.ts';
import { MAX_BODY_BYTES } from '../server/otlp/limits.ts';
import { packArtifact } from '../server/source-maps/artifact.ts';
import { MIB } from '../server/source-maps/limits.ts';
import { expandHome, readArguments } from './arguments.ts';
import { CommandFailure, misuse } from './failure.ts';
import { DEFAULT_HOST, DEFAULT_PORT, endpointFrom, tokenFrom } from './settings.ts';
import { type PreparedScript, prepareScript, scriptsIn } from './sourcemaps-files.ts';
import { print, report } from './terminal.ts';

const TIMEOUT_MS = 120_000;

export async function sourcemaps(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('sourcemaps', args, { url: 'string', delete: 'boolean' });
  const folders = positionals.map(expandHome);
  if (folders.length === 0) throw misuse('sourcemaps needs a build folder, as in "faultline sourcemaps dist".');
  const stray = folders.find((folder) => !existsSync(folder) || !statSync(folder).isDirectory());
  if (stray !== undefined) throw misuse(`"${stray}" is not a folder. See "faultline sourcemaps --help".`);
  const server = endpointFrom(flags.url) ?? `http://${DEFAULT_HOST}:${DEFAULT_PORT}`;
  const token = tokenFrom('FAULTLINE_INGEST_TOKEN');

  const scripts = new Set(folders.flatMap(scriptsIn));
  const mapFiles: string[] = [];
  let [uploaded, failed] = [0, 0];
  for (const file of scripts) {
    try {
      const script = prepareScript(file);
      if (!script) continue;
      const stale = script.wasChanged && [`${file}.gz`, `${file}.br`].find((copy) => existsSync(copy));
      if (stale) report(`warning: ${stale} lacks the debug id. Compress the scripts after this command.`);
      await upload(server, token, script);
      if (script.mapFile) mapFiles.push(script.mapFile);
      else if (flags.delete) report(`warning: the map of ${file} is inline, so it is not deleted.`);
      uploaded++;
    } catch (error) {
      // What is wrong with the server is wrong for every file. One bad file must not hold back the others.
      if (error instanceof CommandFailure) throw error;
      report(`${file}: ${(error as Error).message}.`);
      failed++;
    }
  }
  if (uploaded + failed === 0) {
    const remedy = "Turn source maps on in the bundler, as with Vite's build.sourcemap";
    throw new CommandFailure(`no script in ${folders.join(', ')} has a source map. ${remedy}.`);
  }
  const without = scripts.size - uploaded - failed;
  const rest = without > 0 ? ` Skipped ${counted(without, 'script')} without one.` : '';
  print(`Uploaded ${counted(uploaded, 'source map')} to ${server}.${rest}`);
  if (failed > 0) throw new CommandFailure(`${counted(failed, 'source map')} could not be uploaded.`);
  if (flags.delete) for (const file of mapFiles) rmSync(file, { force: true });
  return 0;
}

async function upload(server: string, token: string | undefined, script: PreparedScript): Promise<void> {
  const body = (await packArtifact(script)) as Buffer<ArrayBuffer>;
  if (body.length > MAX_BODY_BYTES) {
    throw new Error(`with its map it is over ${MAX_BODY_BYTES / MIB} MiB once compressed; split the bundle`);
  }
  const headers = { 'Content-Type': 'application/octet-stream', ...(token && { Authorization: `Bearer ${token}` }) };
  const request = { method: 'PUT', body, headers, signal: AbortSignal.timeout(TIMEOUT_MS) };
  const response = await fetch(`${server}/api/sourcemaps/${script.debugId}`, request).catch((error: Error) => {
    const { code, message } = (error.cause ?? error) as NodeJS.ErrnoException;
    throw new CommandFailure(`cannot reach ${server} (${message || code}). Start "faultline serve", or give --url.`);
  });
  const { status } = response;
  const answer = (await response.json().catch(() => undefined)) as { debugId?: string; error?: string } | undefined;
  if (answer?.debugId === script.debugId) return;
  if (status === 401) throw new CommandFailure(`${server} wants its ingest token. Set FAULTLINE_INGEST_TOKEN to it.`);
  if (status === 400 || status === 413) throw new Error(answer?.error ?? `a proxy refused it with status ${status}`);
  throw new CommandFailure(
    status === 404 || typeof answer?.error !== 'string'
      ? `${server} does not take source maps (status ${status}). Give the dashboard's address with --url.`
      : `${server} refused the upload: ${answer.error}.`,
  );
}
