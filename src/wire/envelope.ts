import { type Fields, objectIn } from './json.ts';

export interface EnvelopeItem {
  readonly headers: Fields;
  /** A view of the body, not a copy. */
  readonly payload: Uint8Array;
}

/** A Sentry envelope: a line of JSON headers, then items that each have a line of headers and a payload. */
export interface ReadEnvelope {
  readonly headers: Fields;
  /** The whole items that precede any damage. */
  readonly items: readonly EnvelopeItem[];
  /** Why reading stopped before the end of the body. */
  readonly damage?: string;
}

const LINE_FEED = 0x0a;
const BLANKS = [LINE_FEED, 0x0d, 0x20, 0x09];
const MAX_HEADER_BYTES = 64 * 1024;
const MAX_ITEMS = 1000;

/** Splits an envelope into its items. It takes any bytes, in linear time, and never throws. */
export function readEnvelope(body: Uint8Array): ReadEnvelope {
  let at = 0;
  const takeLine = () => {
    const end = body.indexOf(LINE_FEED, at);
    const line = body.subarray(at, end < 0 ? body.length : end);
    at += line.length + 1;
    return line;
  };
  /** Moves past blank lines, and says whether anything follows them. */
  const hasMore = () => {
    while (BLANKS.includes(body[at] as number)) at++;
    return at < body.length;
  };

  const items: EnvelopeItem[] = [];
  const headers = hasMore() ? objectIn(takeLine(), MAX_HEADER_BYTES) : undefined;
  if (!headers) return { headers: {}, items, damage: 'its first line is not a JSON object' };
  const damaged = (fault: string) => ({ headers, items, damage: `item ${items.length + 1} ${fault}` });

  while (hasMore()) {
    if (items.length === MAX_ITEMS) return damaged(`is past the limit of ${MAX_ITEMS} items`);
    const itemHeaders = objectIn(takeLine(), MAX_HEADER_BYTES);
    if (!itemHeaders) return damaged('does not begin with a JSON object');
    if (itemHeaders.length == null) {
      items.push({ headers: itemHeaders, payload: takeLine() });
      continue;
    }
    const length = typeof itemHeaders.length === 'object' ? Number.NaN : Number(itemHeaders.length);
    if (!Number.isSafeInteger(length) || length < 0) return damaged('has a length that is not a number of bytes');
    const payload = body.subarray(at, at + length);
    if (payload.length < length) return damaged(`has ${payload.length} of its ${length} bytes`);
    items.push({ headers: itemHeaders, payload });
    at += length;
  }
  return { headers, items };
}
