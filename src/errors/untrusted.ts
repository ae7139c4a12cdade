import { invalid } from '../runtime/show.ts';

const MAX_INPUT = 16 * 2 ** 20;

/** The error for input that a reader gives up on. */
export function unreadable(what: string, why: string, cause?: unknown): TypeError {
  return new TypeError(`faultline: cannot read ${what}: ${why}.`, cause === undefined ? undefined : { cause });
}

/** Text or the bytes of a file as text, without a byte-order mark. UTF-16 is what PowerShell's `>` writes. */
export function textOf(what: string, input: unknown): string {
  if (typeof input !== 'string' && !ArrayBuffer.isView(input)) throw invalid(what, 'a string or bytes', input);
  const size = typeof input === 'string' ? input.length : input.byteLength;
  if (size > MAX_INPUT) throw unreadable(what, `its size is ${size}, and the limit is ${MAX_INPUT}`);
  if (typeof input === 'string') return input.replace(/^\ufeff/, '');
  const bytes = new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || second === 0;
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  return new TextDecoder(isLittle ? 'utf-16le' : isBig ? 'utf-16be' : 'utf-8').decode(bytes);
}
