// The stored form of a script with its map, which is also the body that `faultline sourcemaps` sends. It is gzip of: one
// byte for the version, the script's length in four bytes (big-endian), the script, and the map.
import { promisify } from 'node:util';
import { gunzipSync, gzip } from 'node:zlib';
import { decodeText } from '../../stack/source-file.ts';
import { inlineMapIn } from '../../stack/source-map.ts';
import { HttpError } from '../http-error.ts';
import { MAX_FILE_BYTES, MIB } from './limits.ts';
import { mapTextOf } from './map-json.ts';

export interface Artifact {
  /** Empty if only the map was uploaded. Function names are less exact then. */
  readonly script: Buffer;
  /** Empty if the script carries its map inline. */
  readonly map: Buffer;
}

const VERSION = 1;
const HEADER_BYTES = 5;

export function packArtifact({ script, map }: Artifact): Promise<Buffer> {
  const header = Buffer.alloc(HEADER_BYTES, VERSION);
  header.writeUInt32BE(script.length, 1);
  return promisify(gzip)(Buffer.concat([header, script, map]));
}

/** Throws an `HttpError` for bytes that `packArtifact` has not made, or that are over the limits. */
export function unpackArtifact(packed: Uint8Array): Artifact {
  const bytes = unzip(packed);
  const end = bytes.length >= HEADER_BYTES && bytes[0] === VERSION && HEADER_BYTES + bytes.readUInt32BE(1);
  if (!end || end > bytes.length) throw new HttpError(400, 'it is not in a form that this server knows');
  const [script, map] = [bytes.subarray(HEADER_BYTES, end), bytes.subarray(end)];
  if (Math.max(script.length, map.length) > MAX_FILE_BYTES) throw fileTooLarge();
  return { script, map };
}

/** The script, and its map if it has one. */
export function textsOf(packed: Uint8Array): { text: string; json: string | undefined } {
  const { script, map } = unpackArtifact(packed);
  const text = decodeText(script);
  return { text, json: map.length > 0 ? mapTextOf(map) : inlineMapIn(text) };
}

export function fileTooLarge(): HttpError {
  return new HttpError(413, `a script and its map may each have ${MAX_FILE_BYTES / MIB} MiB; split the bundle`);
}

/** A debug id in its usual form: a UUID in lower case, with hyphens. Undefined if the value is none. */
export function debugIdFrom(value: unknown): string | undefined {
  const digits = typeof value === 'string' ? value.replaceAll('-', '').toLowerCase() : '';
  return /^[\da-f]{32}$/.test(digits) ? digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : undefined;
}

function unzip(packed: Uint8Array): Buffer {
  try {
    return gunzipSync(packed, { maxOutputLength: HEADER_BYTES + 2 * MAX_FILE_BYTES });
  } catch (error) {
    throw error instanceof RangeError ? fileTooLarge() : new HttpError(400, 'it is not valid gzip');
  }
}
