const SOURCE_NAME = /\.(?:[cm]?[jt]s|[jt]sx|vue|svelte|astro|coffee)$/i;
// Opening a network share on Windows can block, and sends the user's credentials to the host that it names.
const LOCAL_PATH = /^(?:\/(?![/\\])|[a-z]:[/\\])/i;
const HIDDEN_FILE = /[/\\]\.[^/\\]*$/;

const MAX_SOURCE_BYTES = 16 * 2 ** 20;
const MAX_MAP_BYTES = 32 * 2 ** 20;

/** The text of a script or of what it was compiled from. */
export function readSource(path: string): string | undefined {
  return readRegularFile(path, SOURCE_NAME, MAX_SOURCE_BYTES);
}

export function readSourceMap(path: string): string | undefined {
  return readRegularFile(path, /\.map$/i, MAX_MAP_BYTES);
}

/** Compilers accept UTF-16 with a byte order mark, which some Windows tools write. The mark is dropped. */
export function decodeText(bytes: Buffer): string {
  const mark = bytes.length < 2 ? 0 : bytes.readUInt16BE(0);
  if (mark === 0xfeff) bytes.subarray(0, bytes.length & ~1).swap16();
  return bytes.toString(mark === 0xfeff || mark === 0xfffe ? 'utf16le' : 'utf8').replace(/^\ufeff/, '');
}

/** Anyone who can shape an error's text can name any path, so only a regular file of the expected kind is opened. */
function readRegularFile(path: string, name: RegExp, maxBytes: number): string | undefined {
  if (!LOCAL_PATH.test(path) || !name.test(path)) return undefined;
  try {
    const fs = process.getBuiltinModule('node:fs');
    const target = fs.realpathSync.native(path);
    if (!name.test(target) || HIDDEN_FILE.test(target)) return undefined;
    const stats = fs.statSync(target);
    if (!stats.isFile() || stats.size > maxBytes) return undefined;
    // Without O_NONBLOCK, a FIFO that took the file's place since the check would hang the process.
    const descriptor = fs.openSync(target, fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0));
    try {
      const bytes = Buffer.allocUnsafe(stats.size);
      return decodeText(bytes.subarray(0, fs.readSync(descriptor, bytes, 0, stats.size, 0)));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch {
    // Missing, forbidden, or a runtime without files: the frame is still useful as it is.
    return undefined;
  }
}
