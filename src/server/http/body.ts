import type { IncomingMessage } from 'node:http';
import { finished, type Readable, type Transform } from 'node:stream';
import { createGunzip, createInflate } from 'node:zlib';
import { HttpError } from '../http-error.ts';
import { MAX_BODY_BYTES, tooLarge } from '../otlp/limits.ts';
import type { Share } from './budget.ts';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
]);

/** Reads and decompresses a body, no faster than the budget allows. */
export async function readBody(request: IncomingMessage, share: Share): Promise<Buffer> {
  const coding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  const decompressor = DECOMPRESSORS.get(coding)?.();
  if (!decompressor && coding !== 'identity') {
    throw new HttpError(415, `the Content-Encoding "${coding}" is not supported; use gzip or none`);
  }
  // A pipe does not pass on that its source broke off.
  if (decompressor) finished(request, (error) => error && decompressor.destroy(error));

  const source: Readable = decompressor ? request.pipe(decompressor) : request;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of source.iterator({ destroyOnReturn: source !== request })) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) throw tooLarge(`${MAX_BODY_BYTES / 2 ** 20} MiB once decompressed`);
      await share.take(chunk.length);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    // The rest is read and dropped: a sender that is cut off mid-upload sees a broken pipe rather than our answer.
    request.unpipe().resume();
    if (error instanceof HttpError) throw error;
    throw new HttpError(
      400,
      `the body is ${decompressor ? `not valid ${coding}` : 'cut short'}: ${(error as Error).message}`,
    );
  }
}
