import { type Context, Hono } from 'hono';
import { type Access, mayIngest } from '../http/access.ts';
import { baseUrlOf } from '../http/address.ts';
import type { NodeEnv } from '../http/ingest.ts';
import { createIntake } from '../http/intake.ts';
import { jsonBodyOf, limitBody } from '../http/json-body.ts';
import { HttpError } from '../http-error.ts';
import type { ThrottledLog } from '../log.ts';
import type { Documents } from '../store/store.ts';
import { debugIdFrom } from './artifact.ts';
import { CHUNK_BYTES, chunkUploads } from './chunks.ts';
import type { Library } from './library.ts';
import { MAX_ARCHIVE_BYTES } from './limits.ts';
import { releaseRoutes } from './releases.ts';

const CHUNK_UPLOAD = '/0/organizations/:org/chunk-upload';
const MAX_REQUEST_BYTES = CHUNK_BYTES + 64 * 1024;

/** The routes that take maps, to be mounted on `/api`. They need the ingest token, and none gives a map back. */
export function uploadRoutes(store: Documents, library: Library, access: Access, log: ThrottledLog): Hono<NodeEnv> {
  const uploads = chunkUploads(store, library);
  // With an intake of their own, uploads take none of the room that errors need.
  const intake = createIntake();
  const receive = (c: Context<NodeEnv>, write: (body: Buffer) => Promise<void>) =>
    intake.receive({ request: c.env.incoming, decode: (body) => body, write });
  const routes = new Hono<NodeEnv>().use('/sourcemaps/*', mayIngest(access)).use('/0/*', mayIngest(access));

  routes.put('/sourcemaps/:debugId', async (c) => {
    const debugId = debugIdFrom(c.req.param('debugId'));
    if (!debugId) throw new HttpError(400, 'a debug id must be a UUID');
    await receive(c, async (body) => {
      if (!(await library.add(debugId, body))) throw new HttpError(400, 'the upload has no source map');
    });
    return c.json({ debugId });
  });

  routes.get(CHUNK_UPLOAD, (c) =>
    c.json({
      url: `${baseUrlOf(access.publicUrl ?? requestedOrigin(c))}${c.req.path}/`,
      chunkSize: CHUNK_BYTES,
      chunksPerRequest: 1,
      maxRequestSize: MAX_REQUEST_BYTES,
      maxFileSize: MAX_ARCHIVE_BYTES,
      concurrency: 4,
      hashAlgorithm: 'sha1',
      // The clients then compress inside the archive, which keeps it small in the store and in memory too.
      compression: [],
      accept: ['release_files', 'artifact_bundles', 'artifact_bundles_v2'],
    }),
  );
  routes.post(CHUNK_UPLOAD, async (c) => {
    await receive(c, async (body) => {
      for (const file of await filesIn(body, c.req.header('content-type') ?? '')) {
        await uploads.add(file.name, new Uint8Array(await file.arrayBuffer()));
      }
    });
    return c.json({});
  });
  routes.post('/0/organizations/:org/artifactbundle/assemble', limitBody(1024), async (c) => {
    const { checksum, chunks } = await jsonBodyOf(c);
    return c.json({ ...(await uploads.assemble(checksum, chunks)), detail: null });
  });

  routes.route('/0', releaseRoutes());
  routes.all('/0/*', (c) => {
    throw new HttpError(404, `of Sentry's API, Faultline has only source map uploads, and not ${c.req.path}`);
  });
  return routes.onError((error, c) => {
    if (!(error instanceof HttpError)) throw error;
    const { status, message } = error;
    if (status !== 404) log(`refused upload ${status}`, `an upload of source maps got ${status}: ${message}`);
    // Sentry's tools show `detail`, and ours `error`.
    return c.json({ error: message, detail: message }, status);
  });
}

/** The client sends its token to this address, so it must not fall back to HTTP behind a proxy that ends TLS. */
function requestedOrigin(c: Context): URL {
  const url = new URL('/', c.req.url);
  if (c.req.header('x-forwarded-proto') === 'https') url.protocol = 'https:';
  return url;
}

async function filesIn(body: Buffer, contentType: string): Promise<File[]> {
  if (body.length > MAX_REQUEST_BYTES) throw new HttpError(413, 'a request may hold one chunk');
  const form = new Response(body as Buffer<ArrayBuffer>, { headers: { 'content-type': contentType } }).formData();
  const files = (await form.catch(() => undefined))?.getAll('file').filter((part) => typeof part !== 'string');
  if (!files?.length) throw new HttpError(400, 'the body must be multipart/form-data with a part named "file"');
  return files;
}
