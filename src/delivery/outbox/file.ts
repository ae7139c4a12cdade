import { type Body, serialized } from '../backend.ts';

// Version 1: this line, then for each body its length in bytes on a line, the bytes, and a line feed.
const HEADER = 'faultline-outbox 1\n';
const LINE_FEED = 0x0a;

export function encodeBodies(bodies: readonly Body[]): Buffer {
  const parts = bodies.map(serialized).flatMap((body) => [`${Buffer.byteLength(body)}\n`, body, '\n']);
  return Buffer.concat([HEADER, ...parts].map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

/** The bodies up to the first damage, if there is any. */
export function decodeBodies(file: Buffer): { bodies: Uint8Array[]; damaged: boolean } {
  const bodies: Uint8Array[] = [];
  if (file.toString('latin1', 0, HEADER.length) !== HEADER) return { bodies, damaged: true };
  for (let at = HEADER.length; at < file.length; ) {
    const line = /^\d{1,9}\n/.exec(file.toString('latin1', at, at + 10))?.[0] ?? '';
    const start = at + line.length;
    const end = start + Number(line);
    if (line === '' || file[end] !== LINE_FEED) return { bodies, damaged: true };
    // A copy: a view would take the whole file along to the transport worker.
    bodies.push(new Uint8Array(file.subarray(start, end)));
    at = end + 1;
  }
  return { bodies, damaged: false };
}
