import { invalid } from '../../runtime/show.ts';

const MAX_INPUT = 16 * 2 ** 20;

/** The error for input that a reader gives up on. */
export function unreadable(what: string, why: string, cause?: unknown): TypeError {
  return new TypeError(`faultline: cannot read ${what}: ${why}.`, cause === undefined ? undefined : { cause });
}

/**
 * Text or the bytes of a file as text, without a byte-order mark. UTF-16 is what PowerShell's `>` writes. Bytes that
 * are not valid throw if `fatal`, and else become U+FFFD.
 */
export function textOf(what: string, input: unknown, { fatal }: { fatal: boolean }): string {
  if (typeof input !== 'string' && !ArrayBuffer.isView(input)) throw invalid(what, 'a string or bytes', input);
  const size = typeof input === 'string' ? input.length : input.byteLength;
  if (size > MAX_INPUT) throw unreadable(what, `its size is ${size}, and the limit is ${MAX_INPUT}`);
  if (typeof input === 'string') return input.replace(/^\ufeff/, '');
  const bytes = new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || second === 0;
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  const encoding = isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal }).decode(bytes);
  } catch (cause) {
    throw unreadable(what, `its bytes are not valid ${encoding}; decode them first and pass the text`, cause);
  }
}
