/** What an OTLP backend says that it refused of a request that it otherwise accepted. */
export interface PartialSuccess {
  readonly refused: number;
  readonly message: string;
}

const NONE: PartialSuccess = { refused: 0, message: '' };
const OPENING_BRACE = 0x7b;

/** Reads an export response of either signal in either encoding. One that cannot be read refuses nothing. */
export function partialSuccessOf(body: Uint8Array | undefined): PartialSuccess {
  if (!body?.length) return NONE;
  try {
    return body[0] === OPENING_BRACE ? fromJson(Buffer.from(body).toString()) : fromProtobuf(body);
  } catch {
    return NONE;
  }
}

function fromJson(text: string): PartialSuccess {
  const { rejectedLogRecords, rejectedSpans, errorMessage = '' } = JSON.parse(text).partialSuccess ?? {};
  return { refused: Number(rejectedLogRecords ?? rejectedSpans) || 0, message: String(errorMessage) };
}

/** The message is `{ 1: { 1: count, 2: text } }`: too small to load a protobuf library into every app for. */
function fromProtobuf(bytes: Uint8Array): PartialSuccess {
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[at++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  if (varint() !== 0x0a) return NONE;
  const end = Math.min(varint() + at, bytes.length);
  let { refused, message } = NONE;
  while (at < end) {
    const tag = varint();
    const value = varint();
    if (tag === 0x08) refused = value;
    if (tag === 0x12) message = Buffer.from(bytes.subarray(at, at + value)).toString();
    if (tag % 8 === 2) at += value;
  }
  return { refused, message };
}
