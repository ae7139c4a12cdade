// Sentry's tools send an archive in chunks, each named by its SHA-1, and then ask for it to be assembled. The chunks
// wait in the store, so that each request may reach another server.
import { createHash } from 'node:crypto';
import { HttpError } from '../http-error.ts';
import type { Documents } from '../store/store.ts';
import { about, artifactsIn } from './archive.ts';
import { packArtifact } from './artifact.ts';
import type { Library } from './library.ts';
import { MAX_ARCHIVE_BYTES, MIB } from './limits.ts';
import { oneAtATime, within } from './waiting.ts';

export interface Assembly {
  readonly state: 'not_found' | 'assembling' | 'ok';
  readonly missingChunks: readonly string[];
}

export interface ChunkUploads {
  add(checksum: string, chunk: Uint8Array): Promise<void>;
  /** Rejects with an `HttpError` if the archive is refused. */
  assemble(checksum: unknown, chunks: unknown): Promise<Assembly>;
}

export const CHUNK_BYTES: number = 2 * MIB;

const CHUNK = 'upload-chunk';
/** An empty document that says that the archive with this checksum has been taken. */
const ASSEMBLED = 'upload-assembled';
const KEEP_MS = 3_600_000;
/** After this long the client is told to ask again, before it would give up on the request. */
const MAX_WAIT_MS = 20_000;

export function chunkUploads(store: Documents, library: Library): ChunkUploads {
  // Only one archive is in memory at a time.
  const inTurn = oneAtATime();
  const jobs = new Map<string, Promise<true>>();

  async function unpack(checksum: string, chunks: readonly string[]): Promise<true> {
    try {
      const parts: Uint8Array[] = [];
      for (const chunk of chunks) parts.push((await store.getDocument(CHUNK, chunk)) ?? new Uint8Array());
      checkSum(checksum, parts);
      let maps = 0;
      for (const { debugId, name, read } of await artifactsIn(Buffer.concat(parts.splice(0)))) {
        const adding = read().then(async (artifact) => library.add(debugId, await packArtifact(artifact)));
        if (await adding.catch((error) => Promise.reject(about(name, error)))) maps++;
      }
      if (maps === 0) throw new HttpError(400, 'the archive has no source map; turn them on in the bundler');
      await store.putDocument(ASSEMBLED, checksum, new Uint8Array(), Date.now() + KEEP_MS);
      return true;
    } finally {
      for (const chunk of new Set(chunks)) await store.deleteDocument(CHUNK, chunk);
    }
  }

  async function outcomeOf(checksum: string, job: Promise<true>): Promise<Assembly> {
    const isDone = await within(
      MAX_WAIT_MS,
      job.then(Boolean, () => true),
    );
    if (!isDone) return { state: 'assembling', missingChunks: [] };
    // A refusal is kept until it has been told, and no longer, so that the client can try again.
    jobs.delete(checksum);
    await job;
    return { state: 'ok', missingChunks: [] };
  }

  return {
    async add(checksum, chunk) {
      if (chunk.byteLength > CHUNK_BYTES) throw new HttpError(413, `a chunk may have ${CHUNK_BYTES / MIB} MiB`);
      checkSum(checksum, [chunk]);
      await store.putDocument(CHUNK, checksum, chunk, Date.now() + KEEP_MS);
    },

    async assemble(checksum, chunks) {
      if (!isChecksum(checksum) || !Array.isArray(chunks) || !chunks.every(isChecksum)) {
        throw new HttpError(400, '"checksum" must be a SHA-1 in hex, and "chunks" a list of them');
      }
      if (chunks.length * CHUNK_BYTES > MAX_ARCHIVE_BYTES) {
        throw new HttpError(413, `an archive may have ${MAX_ARCHIVE_BYTES / MIB} MiB; upload the folders one by one`);
      }
      const running = jobs.get(checksum);
      if (running) return outcomeOf(checksum, running);
      if (await store.getDocument(ASSEMBLED, checksum)) return { state: 'ok', missingChunks: [] };
      const stored = new Set((await store.listDocuments(CHUNK)).map(({ key }) => key));
      const missingChunks = chunks.filter((chunk) => !stored.has(chunk));
      if (missingChunks.length > 0) return { state: 'not_found', missingChunks };
      const job = jobs.get(checksum) ?? inTurn(() => unpack(checksum, chunks));
      jobs.set(checksum, job);
      return outcomeOf(checksum, job);
    },
  };
}

function isChecksum(value: unknown): value is string {
  return typeof value === 'string' && /^[\da-f]{40}$/.test(value);
}

function checkSum(checksum: string, parts: readonly Uint8Array[]): void {
  const actual = parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest('hex');
  if (actual !== checksum) throw new HttpError(400, 'the upload does not match its checksum; send it again');
}
