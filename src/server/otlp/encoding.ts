export type Signal = 'logs' | 'traces';

export interface PartialSuccess {
  readonly rejected: number;
  readonly errorMessage: string;
}

/** One of OTLP's two encodings. An answer always uses that of its request. */
export interface Encoding {
  readonly contentType: string;
  /** Gives a tree with the field names of OTLP's JSON, whose values are still unchecked. */
  parse(signal: Signal, body: Buffer): unknown;
  success(signal: Signal, partialSuccess?: PartialSuccess): Uint8Array<ArrayBuffer> | string;
  /** A `google.rpc.Status`. */
  status(code: number, message: string): Uint8Array<ArrayBuffer> | string;
}
