import { isUtf8 } from 'node:buffer';
import { HttpError } from '../http-error.ts';
import type { Encoding } from './encoding.ts';
import { MAX_ELEMENTS, tooLarge } from './limits.ts';

// A quote inside a JSON string is escaped, so these two can only match the end of a key.
const LONG_INTEGER = /((?:intValue|UnixNano)"\s*:\s*)(-?\d{16,20})(?=\s*[,}])/g;
const SNAKE_CASE_KEY = /([{,]\s*")([a-z]+(?:_[a-z]+){1,4})(?="\s*:)/g;

const MAX_CONTAINERS = MAX_ELEMENTS / 2;
const [QUOTE, BACKSLASH, COMMA, BRACE, BRACKET] = Buffer.from('"\\,{[');

export const jsonEncoding: Encoding = {
  contentType: 'application/json',
  parse(_signal, body) {
    if (body.length === 0) return {};
    checkElements(body);
    let text = body.toString().replace(/^\uFEFF/, '');
    // OTLP forbids the original field names, but ignoring them as unknown would lose the batch without a word.
    if (/^\s*\{\s*"resource_/.test(text)) text = text.replace(SNAKE_CASE_KEY, (_, open, key) => open + camelCase(key));
    try {
      // JSON.parse would round a 64-bit integer that is written as a number.
      return JSON.parse(text.replace(LONG_INTEGER, '$1"$2"'));
    } catch (error) {
      const isText = isUtf8(body) && !body.includes(0);
      throw new HttpError(400, `the body is not JSON: ${isText ? (error as Error).message : 'it is not UTF-8 text'}`);
    }
  },
  success(signal, partial) {
    if (!partial) return '{}';
    const rejected = signal === 'logs' ? 'rejectedLogRecords' : 'rejectedSpans';
    return JSON.stringify({
      partialSuccess: { [rejected]: String(partial.rejected), errorMessage: partial.errorMessage },
    });
  },
  status: (code, message) => JSON.stringify({ code, message }),
};

function camelCase(key: string): string {
  return key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** Counts what JSON.parse would allocate, before it does. Brackets and commas inside strings are only text. */
export function checkElements(body: Buffer): void {
  if (body.length <= MAX_CONTAINERS) return;
  let containers = 0;
  let commas = 0;
  let isInString = false;
  for (let at = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) isInString = !isInString;
    else if (isInString) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === COMMA) commas++;
    else if (byte === BRACE || byte === BRACKET) containers++;
  }
  if (containers > MAX_CONTAINERS) throw tooLarge(`${MAX_CONTAINERS} objects and lists`);
  if (commas > MAX_ELEMENTS) throw tooLarge(`${MAX_ELEMENTS} fields`);
}
