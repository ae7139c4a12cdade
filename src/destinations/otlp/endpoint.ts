const GRPC_PATHS = {
  logs: '/opentelemetry.proto.collector.logs.v1.LogsService/Export',
  traces: '/opentelemetry.proto.collector.trace.v1.TraceService/Export',
  metrics: '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export',
} as const;

export interface EndpointForm {
  readonly grpc?: boolean;
  /** The endpoint is the signal's own, so it is used as it is. */
  readonly whole?: boolean;
  /** Whether an endpoint with no scheme goes without TLS. */
  readonly insecure?: boolean | undefined;
}

/** The address that a signal is posted to, or nothing if the endpoint is none. */
export function signalUrl(endpoint: string, signal: keyof typeof GRPC_PATHS, form: EndpointForm): string | undefined {
  const text = withScheme(endpoint.trim(), form);
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  if (form.grpc) url.pathname = GRPC_PATHS[signal];
  // People paste one signal's address where the base is wanted.
  else if (!form.whole) url.pathname = `${url.pathname.replace(/(\/v1\/(logs|traces|metrics))?\/*$/, '')}/v1/${signal}`;
  return url.href;
}

/** Adds a scheme to `host:port`. The default is TLS except on loopback, because the headers may hold a token. */
function withScheme(endpoint: string, { insecure }: EndpointForm): string {
  if (!/^([\w.-]+|\[[\da-f:]+\]):\d+(\/|$)/i.test(endpoint)) return endpoint;
  const plain = insecure ?? /^(localhost|127(\.\d+){3}|\[::1\]):/i.test(endpoint);
  return `${plain ? 'http' : 'https'}://${endpoint}`;
}
