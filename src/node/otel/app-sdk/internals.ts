import type { Backend } from '../../../delivery/backend.ts';
import { headersOf } from '../../../destinations/otlp/settings.ts';
import { registered } from '../../../internals/otel/provider-override.ts';
import { tracerProvider } from '../../../internals/otel/providers.ts';

// All that we read of the SDK's private fields, which are alike in both lines. Where one is missing, a processor is
// treated like any custom one: it is flushed when the event loop allows.

export type AppSignal = 'logs' | 'traces';

export interface Processor {
  onEmit?(record: object, context?: unknown): void;
  onEnd?(record: object): void;
  forceFlush(): Promise<unknown>;
  _finishedLogRecords?: object[];
  _finishedSpans?: object[];
  _exporter?: AppExporter;
}

export interface AppExporter {
  export(records: object[], done: (result: { code: number }) => void): void;
  _delegate?: {
    _serializer?: { serializeRequest(records: object[]): Uint8Array | undefined };
    _transport?: { _transport?: { _parameters?: { url?: string; compression?: string; headers?(): Promise<object> } } };
  };
}

interface Provider {
  _sharedState?: { processors?: Processor[] };
  _activeSpanProcessor?: { _spanProcessors?: Processor[] };
}

/** An OTLP/HTTP exporter of the app's, as far as we need it to send in its place. */
export interface FallbackExporter {
  readonly serialize: (records: object[]) => Uint8Array | undefined;
  /** Until `ready`, its headers are only those of the environment, because the exporter gives its own asynchronously. */
  readonly backend: () => Backend;
  readonly ready: Promise<unknown>;
}

export function processorsOf(signal: AppSignal): Processor[] {
  const provider = (signal === 'logs' ? registered('logs') : tracerProvider()) as Provider | undefined;
  return provider?._sharedState?.processors ?? provider?._activeSpanProcessor?._spanProcessors ?? [];
}

/** Takes what a batch processor has not yet given to its exporter. */
export function takeBuffered(processor: Processor): object[] {
  return (processor._finishedLogRecords ?? processor._finishedSpans)?.splice(0) ?? [];
}

export function fallbackExporterFor(
  exporter: AppExporter | undefined,
  signal: AppSignal,
): FallbackExporter | undefined {
  const serializer = exporter?._delegate?._serializer;
  const parameters = exporter?._delegate?._transport?._transport?._parameters;
  if (!serializer || !parameters?.url || typeof parameters.headers !== 'function') return undefined;
  const { url, compression } = parameters;
  const isJson = (serializer.serializeRequest([])?.length ?? 0) > 0;
  let headers = headersOf(signal);
  const keep = (given: object): void => {
    const pairs = Object.entries(given).map(([name, value]) => [name.toLowerCase(), String(value)]);
    headers = Object.fromEntries(pairs.filter(([name]) => name !== 'content-type' && name !== 'user-agent'));
  };
  return {
    serialize: (records) => serializer.serializeRequest(records),
    backend: () => ({
      name: `the app's OTLP ${signal} backend`,
      protocol: isJson ? 'http/json' : 'http/protobuf',
      url,
      headers,
      gzipFrom: compression === 'gzip' ? 0 : undefined,
    }),
    ready: parameters.headers().then(keep, () => {}),
  };
}
