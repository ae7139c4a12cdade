import type { IncomingMessage } from 'node:http';
import { finished, type Readable, type Transform } from 'node:stream';
import { createGunzip, createInflate } from 'node:zlib';
import { MAX_BODY_BYTES, tooLarge } from '../otlp/limits.ts';
import { Refusal } from '../refusal.ts';

const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
]);

/** Reads and decompresses a body. `reserve` is told of each piece before it is kept, and may throw to refuse it. */
export function readBody(request: IncomingMessage, reserve: (bytes: number) => void): Promise<Buffer> {
  const coding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
  const decompressor = DECOMPRESSORS.get(coding)?.();
  if (!decompressor && coding !== 'identity') {
    throw new Refusal(415, `the Content-Encoding "${coding}" is not supported; use gzip or none`);
  }

  return new Promise((resolve, reject) => {
    const source: Readable = decompressor ? request.pipe(decompressor) : request;
    const chunks: Buffer[] = [];
    let size = 0;
    const refuse = (reason: unknown) => {
      source.off('data', keep);
      chunks.length = 0;
      decompressor?.destroy();
      // The rest is read and dropped: a sender that is cut off mid-upload sees a broken pipe rather than our answer.
      request.unpipe().resume();
      reject(reason);
    };
    const keep = (chunk: Buffer) => {
      try {
        size += chunk.length;
        if (size > MAX_BODY_BYTES) throw tooLarge(`${MAX_BODY_BYTES / 2 ** 20} MiB once decompressed`);
        reserve(chunk.length);
        chunks.push(chunk);
      } catch (refusal) {
        refuse(refusal);
      }
    };
    source.on('data', keep).on('end', () => resolve(Buffer.concat(chunks.splice(0))));
    decompressor?.on('error', ({ message }) => refuse(new Refusal(400, `the body is not valid ${coding}: ${message}`)));
    finished(request, (error) => error && refuse(new Refusal(400, 'the request ended before its body did')));
  });
}
