/** A request that the app is about to send. Nothing here is redacted yet. */
export interface OutgoingRequest {
  readonly method: string;
  /** The scheme, the host and the port of the connection, such as `http://[::1]:8080`. */
  readonly origin: string;
  /** The path and the query. A request to a proxy has a whole URL here. */
  readonly target: string;
  /** The value of a header that the app has set. The name is in lower case. */
  header(name: string): string | undefined;
}

/** What is known of an exchange so far. */
export interface OutgoingProgress {
  status?: number | undefined;
  httpVersion?: string | undefined;
  peerAddress?: string | undefined;
  peerPort?: number | undefined;
}

/** Follows one request. */
export interface OutgoingCall {
  /** To be set on the request, in the place of any of the same names. The names are in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  /** The hook fills this in. */
  readonly progress: OutgoingProgress;
  /** Only the first call counts. A request that the caller has cancelled ends without an error. It never throws. */
  end(error?: unknown): void;
}

export type OnOutgoingRequest = (request: OutgoingRequest) => OutgoingCall | undefined;

/** Finds a header in a list of names and values that take turns. */
export function headerInList(list: readonly unknown[], name: string): string | undefined {
  const index = list.findIndex((item, at) => at % 2 === 0 && String(item).toLowerCase() === name);
  return index < 0 ? undefined : String(list[index + 1]);
}

/** A copy of such a list in which `headers` replace those of the same names. */
export function withHeaders(list: readonly unknown[], headers: Readonly<Record<string, string>>): unknown[] {
  const kept = list.filter((_, at) => !Object.hasOwn(headers, String(list[at - (at % 2)]).toLowerCase()));
  return [...kept, ...Object.entries(headers).flat()];
}
