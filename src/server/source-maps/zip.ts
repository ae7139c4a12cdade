// Reads a zip archive in memory. zlib does the unpacking, off the main thread, and stops at the size that an entry
// declares. Names are only keys here: nothing is ever written to a file.
import { promisify } from 'node:util';
import { inflateRaw } from 'node:zlib';
import { HttpError } from '../http-error.ts';

export interface ZipEntry {
  /** Once unpacked. `read` never gives more. */
  readonly size: number;
  read(): Promise<Buffer>;
}

const END = { signature: Buffer.from('PK\x05\x06'), length: 22 };
const CENTRAL = { signature: 0x02014b50, length: 46 };
const LOCAL = { signature: 0x04034b50, length: 30 };
const [STORED, DEFLATED] = [0, 8];
/** This count of entries means that the true one is in a Zip64 record. */
const MAX_ENTRIES = 0xffff;

/** The entries by name. Other bytes may precede the archive. The offsets follow section 4.3 of PKWARE's APPNOTE. */
export function readZip(archive: Buffer): Map<string, ZipEntry> {
  const slice = (start: number, length: number) => {
    if (start < 0 || start + length > archive.length) throw damaged('it is cut short, or is not a zip file');
    return archive.subarray(start, start + length);
  };
  const header = (start: number, { signature, length }: typeof LOCAL) => {
    if (slice(start, length).readUInt32LE() !== signature) throw damaged('an entry is not where it is listed');
    return slice(start, length);
  };

  const endAt = archive.lastIndexOf(END.signature);
  const end = slice(endAt, END.length);
  const count = end.readUInt16LE(10);
  if (count === MAX_ENTRIES) throw new HttpError(413, `an archive must have fewer than ${MAX_ENTRIES} files`);
  let at = endAt - end.readUInt32LE(12);
  // Some writers count their offsets from the start of the file, and others from the first entry.
  const shift = at - end.readUInt32LE(16);

  const entries = new Map<string, ZipEntry>();
  for (let index = 0; index < count; index++) {
    const central = header(at, CENTRAL);
    const name = slice(at + CENTRAL.length, central.readUInt16LE(28)).toString();
    const size = central.readUInt32LE(24);
    const read = async () => {
      const start = central.readUInt32LE(42) + shift;
      const local = header(start, LOCAL);
      const dataAt = start + LOCAL.length + local.readUInt16LE(26) + local.readUInt16LE(28);
      const bytes = await unpack(slice(dataAt, central.readUInt32LE(20)), central.readUInt16LE(10), size);
      if (bytes?.length !== size) throw damaged(`an entry does not unpack to the ${size} bytes that it declares`);
      return bytes;
    };
    entries.set(name, { size, read });
    at += CENTRAL.length + central.readUInt16LE(28) + central.readUInt16LE(30) + central.readUInt16LE(32);
  }
  return entries;
}

async function unpack(data: Buffer, method: number, size: number): Promise<Buffer | undefined> {
  if (method === STORED) return data;
  if (method !== DEFLATED) throw damaged(`it uses compression method ${method}, and only deflate is supported`);
  return promisify(inflateRaw)(data, { maxOutputLength: Math.max(size, 1) }).catch(() => undefined);
}

function damaged(reason: string): HttpError {
  return new HttpError(400, `the archive cannot be read: ${reason}`);
}
