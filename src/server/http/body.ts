import type { IncomingMessage } from 'node:http';
import { finished, type Transform } from 'node:stream';
import { constants, createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { HttpError } from '../http-error.ts';
import { MAX_BODY_BYTES, tooLarge } from '../otlp/limits.ts';
import type { Share } from './budget.ts';

type Decompressor = (body: Buffer, mayBeTorn: boolean) => Transform;

/** With these, a stream that ends too early gives what it has, instead of failing. */
const zlibOptions = (mayBeTorn: boolean) => (mayBeTorn ? { finishFlush: constants.Z_SYNC_FLUSH } : {});
const brotliOptions = (mayBeTorn: boolean) => (mayBeTorn ? { finishFlush: constants.BROTLI_OPERATION_FLUSH } : {});

const DECOMPRESSORS = new Map<string, Decompressor>([
  ['gzip', (_, torn) => createGunzip(zlibOptions(torn))],
  ['x-gzip', (_, torn) => createGunzip(zlibOptions(torn))],
  ['deflate', (body, torn) => (hasZlibHeader(body) ? createInflate : createInflateRaw)(zlibOptions(torn))],
  ['br', (_, torn) => createBrotliDecompress(brotliOptions(torn))],
]);

const tooManyBytes = () => tooLarge(`${MAX_BODY_BYTES / 2 ** 20} MiB once decompressed`);

/** The request's Content-Encoding. It throws if we cannot undo that encoding. */
export function codingOf({ headers }: IncomingMessage): string {
  const coding = headers['content-encoding']?.trim().toLowerCase() || 'identity';
  if (coding === 'identity' || DECOMPRESSORS.has(coding)) return coding;
  throw new HttpError(415, `the Content-Encoding "${coding}" is not supported; use gzip, deflate, br or none`);
}

/** Reads a body as it was sent, no faster than the budget allows. */
export function upload(request: IncomingMessage, share: Share): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let room: Promise<unknown> | undefined;
    const stop = () => {
      share.onTooSlow = undefined;
      // The rest is read and dropped, because a sender whose upload is cut off sees a broken pipe and not our answer.
      request.off('data', onData).resume();
    };
    const fail = (error: HttpError) => {
      stop();
      chunks.length = 0;
      reject(error);
    };
    const onData = (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) return fail(tooManyBytes());
      chunks.push(chunk);
      room = share.take(chunk.length)?.then(() => request.resume(), fail);
      if (room) request.pause();
    };
    share.onTooSlow = () => fail(new HttpError(429, 'the upload was slow while others waited; send the request again'));
    request.on('data', onData);
    finished(request, async (error) => {
      // The request must not be released while it still waits for room.
      await room;
      stop();
      if (error) fail(new HttpError(400, `the body is cut short: ${error.message}`));
      else resolve(Buffer.concat(chunks.splice(0)));
    });
  });
}

/** Undoes the Content-Encoding, no faster than the budget allows. */
export async function decompress(body: Buffer, coding: string, share: Share, mayBeTorn = false): Promise<Buffer> {
  const stream = DECOMPRESSORS.get(coding)?.(body, mayBeTorn);
  if (!stream || body.length === 0) {
    await share.take(body.length);
    return body;
  }
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream.end(body)) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) throw tooManyBytes();
      await share.take(chunk.length);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    if (error instanceof HttpError) throw error;
    throw new HttpError(400, `the body is not valid ${coding}: ${(error as Error).message}`);
  }
}

/** HTTP's "deflate" should have the header of RFC 1950, but some clients send the raw stream. */
function hasZlibHeader(body: Buffer): boolean {
  return body.length >= 2 && (body.readUInt8() & 0x0f) === 8 && body.readUInt16BE() % 31 === 0;
}
