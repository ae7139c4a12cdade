// Reads what backends say in their responses. The messages are too small to load a protobuf library into every app for.
import { objectIn } from '../wire/json.ts';

/** What an OTLP backend says that it refused of a request that it otherwise accepted. */
export interface PartialSuccess {
  readonly refused: number;
  readonly message: string;
}

type Field = readonly [number: number, value: number | Uint8Array];

/** Reads an export response of any signal in either encoding. One that cannot be read refuses nothing. */
export function partialSuccessOf(body: Uint8Array | undefined): PartialSuccess {
  const json = objectIn(body);
  if (!json) {
    const partial = bytesAt(body, 1);
    return { refused: numberAt(partial, 1), message: textOf(bytesAt(partial, 2)) };
  }
  const { rejectedLogRecords, rejectedSpans, rejectedDataPoints, errorMessage } = Object(json.partialSuccess);
  const refused = Number(rejectedLogRecords ?? rejectedSpans ?? rejectedDataPoints) || 0;
  return { refused, message: typeof errorMessage === 'string' ? errorMessage : '' };
}

/** The reason in the body of a refusal: OTLP's `Status` in either encoding, Sentry's `detail`, or plain text. */
export function statusMessageOf(body: Uint8Array | undefined): string {
  const json = objectIn(body);
  if (json) return [json.message, json.detail, json.error].find((value) => typeof value === 'string') ?? '';
  // A `Status` begins with the tag of its code or of its message. Both are control characters.
  const text = textOf(body?.[0] === 0x08 || body?.[0] === 0x12 ? bytesAt(body, 2) : body);
  return text.includes('\ufffd') ? '' : text;
}

/** The delay in the `RetryInfo` among the details of a gRPC `Status`, if there is one. */
export function grpcRetryDelayMs(status: Uint8Array): number | undefined {
  for (const [number, detail] of fieldsOf(status)) {
    if (number !== 3 || typeof detail === 'number') continue;
    if (!textOf(bytesAt(detail, 1)).endsWith('google.rpc.RetryInfo')) continue;
    const duration = bytesAt(bytesAt(detail, 2), 1);
    return numberAt(duration, 1) * 1000 + numberAt(duration, 2) / 1e6;
  }
  return undefined;
}

function textOf(bytes: Uint8Array | undefined): string {
  return bytes?.length ? Buffer.from(bytes).toString() : '';
}

function bytesAt(message: Uint8Array | undefined, number: number): Uint8Array | undefined {
  const value = fieldsOf(message).find((field) => field[0] === number)?.[1];
  return typeof value === 'number' ? undefined : value;
}

function numberAt(message: Uint8Array | undefined, number: number): number {
  const value = fieldsOf(message).find((field) => field[0] === number)?.[1];
  return typeof value === 'number' && Number.isFinite(value) ? value : 0;
}

/** The fields of a protobuf message, up to the first that is neither a whole number nor bytes. */
function fieldsOf(bytes: Uint8Array = new Uint8Array()): Field[] {
  const fields: Field[] = [];
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  while (at < bytes.length) {
    const tag = varint();
    const value = varint();
    if (tag % 8 !== 0 && tag % 8 !== 2) break;
    fields.push([Math.floor(tag / 8), tag % 8 === 0 ? value : bytes.subarray(at, at + value)]);
    if (tag % 8 === 2) at += value;
  }
  return fields;
}
