/** `GET /api/setup`: where senders should send. The page shows it until the first error arrives. */
export interface Setup {
  /** The value for `OTEL_EXPORTER_OTLP_ENDPOINT`. */
  readonly endpoint: string;
  readonly needsIngestToken: boolean;
  /** One for each public key. A server that accepts any key gives an example. Empty if a key must be made first. */
  readonly dsns: readonly { readonly service: string; readonly dsn: string }[];
}
