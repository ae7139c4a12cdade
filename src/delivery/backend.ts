/** Where a transport sends. Plain data, because it crosses to the transport worker. */
export interface Backend {
  /** Names it in warnings, such as `Sentry`. */
  readonly name: string;
  readonly protocol: 'sentry' | 'http/protobuf' | 'http/json' | 'grpc';
  /** The whole address that is posted to. */
  readonly url: string;
  /** Credentials go here and never in a body, because bodies may be saved to the outbox. */
  readonly headers: Readonly<Record<string, string>>;
  /** Bodies of at least this many bytes are gzipped. Default: none are. */
  readonly gzipFrom?: number;
  /** For one request. Default 10,000. */
  readonly timeoutMs?: number;
  /** PEM text. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
  /** A proxy's URL, or `false` for none. Default: what `https_proxy` and its relatives say. */
  readonly proxy?: string | false | undefined;
  /** What release 0.1 made of the same settings. Outbox files that it left are named after these values. */
  readonly formerly?: Partial<Pick<Backend, 'url' | 'headers'>> | undefined;
}

/** One request's body. */
export type Body = string | Uint8Array | DeferredBody;

/** A body for a `SendFunction` that does its own serialising. It becomes text only if it has to be saved. */
export interface DeferredBody {
  /** About how many bytes it holds. */
  readonly length: number;
  toString(): string;
}

export function serialized(body: Body): string | Uint8Array {
  // Not `instanceof`, which fails for the bytes of another realm, as under Jest.
  return ArrayBuffer.isView(body) ? body : body.toString();
}

/** How a request ended: with a response, or with an `error`. */
export interface TransportResponse {
  readonly status?: number;
  /** With lower-case names. Holds the trailers of a gRPC call too. */
  readonly headers?: Readonly<Record<string, string | string[] | null | undefined>>;
  readonly body?: Uint8Array;
  /** Why there was no response, such as `ECONNREFUSED`. */
  readonly error?: string;
}

/**
 * Sends one body in place of the built-in HTTP client. It gets the body as it was handed in, or bytes if it comes from
 * the outbox. A throw or a rejection is retried like a network error.
 */
export type SendFunction = (body: Body) => PromiseLike<TransportResponse>;

/** The backend for a message: its address has no credentials and no query. */
export function describeBackend({ name, url }: Backend): string {
  const { origin, pathname } = new URL(url);
  return `${name} at ${origin}${pathname}`;
}
