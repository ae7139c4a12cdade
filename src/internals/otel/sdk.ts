// All that we read or patch of an OpenTelemetry SDK that the app owns. The SDK has no public way to list a provider's
// processors, to learn how an export ended, or to export without the event loop.
import type { Attributes } from '@opentelemetry/api';
import { guarded } from '../guard.ts';
import { patch } from '../patch.ts';
import { loggerProvider, tracerProvider } from './providers.ts';

export type AppSignal = 'logs' | 'traces';

export interface Processor {
  onEmit?(record: object, context?: unknown): void;
  onEnd?(record: object): void;
  forceFlush(): Promise<unknown>;
}

export interface AppExporter {
  export(records: object[], done: (result: ExportResult) => void): void;
}

export interface ExportResult {
  /** 0 for success. */
  readonly code: number;
  readonly error?: { code?: string | number; message?: string };
}

/** How an OTLP/HTTP exporter of the app's sends. */
export interface ExporterSettings {
  readonly url: string;
  readonly isGzipped: boolean;
  serialize(records: object[]): Uint8Array | undefined;
  /** A promise in newer versions. */
  headers(): object | Promise<object>;
  /** The options of its HTTPS agent, which newer versions make asynchronously. */
  agentOptions(): Promise<{ ca?: unknown; cert?: unknown; key?: unknown } | undefined>;
}

/** The value at a path of private fields, or nothing if a step is missing. */
function dig(holder: unknown, ...path: string[]): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], holder);
}

/** Where a provider keeps its processors. The second path for traces is that of SDK 1. */
const PROCESSORS = {
  logs: [
    ['_sharedState', 'registeredLogRecordProcessors'],
    ['_sharedState', 'processors'],
  ],
  traces: [
    ['_activeSpanProcessor', '_spanProcessors'],
    ['activeSpanProcessor', '_spanProcessors'],
  ],
};

export function providerOf(signal: AppSignal): Partial<Processor> | undefined {
  return signal === 'logs' ? loggerProvider() : tracerProvider();
}

/** Nothing if there is no provider, or if it is not of a shape that we know. */
export function processorsOf(signal: AppSignal): Processor[] | undefined {
  const provider = providerOf(signal);
  for (const path of PROCESSORS[signal]) {
    const list = dig(provider, ...path);
    if (Array.isArray(list)) return list;
  }
  return undefined;
}

/** The attributes of the resource that the app's spans have. */
export function appResource(): Attributes | undefined {
  const provider = tracerProvider();
  return (dig(provider, '_resource', 'attributes') ?? dig(provider, 'resource', 'attributes')) as
    | Attributes
    | undefined;
}

function bufferOf(processor: Processor): object[] | undefined {
  const buffer = dig(processor, '_finishedLogRecords') ?? dig(processor, '_finishedSpans');
  return Array.isArray(buffer) ? buffer : undefined;
}

/** Whether this is one of the SDK's batch processors, but without a field that we rely on. */
export function lacksBatchFields(processor: Processor): boolean {
  const fields = [bufferOf(processor), dig(processor, '_maxQueueSize')];
  return fields.some(Boolean) && !(fields.every(Boolean) && exporterOf(processor));
}

/** Takes what a batch processor has not yet given to its exporter. */
export function takeBuffered(processor: Processor): object[] {
  return bufferOf(processor)?.splice(0) ?? [];
}

/** A full batch processor drops further records without a word. */
export function isLogQueueFull(): boolean {
  const isFull = (processor: Processor) =>
    Number(bufferOf(processor)?.length) >= Number(dig(processor, '_maxQueueSize'));
  return processorsOf('logs')?.some(isFull) ?? false;
}

export function isLogFlushRunning(): boolean {
  return processorsOf('logs')?.some((processor) => dig(processor, '_flushing') === true) ?? false;
}

export function isLoggerProviderShutDown(): boolean {
  return dig(loggerProvider(), '_shutdownOnce', 'isCalled') === true;
}

export function exporterOf(processor: Processor): AppExporter | undefined {
  return typeof dig(processor, '_exporter', 'export') === 'function' ? Reflect.get(processor, '_exporter') : undefined;
}

/** Nothing for any exporter but the SDK's own for OTLP over HTTP. */
export function settingsOf(exporter: AppExporter | undefined): ExporterSettings | undefined {
  const serializer = dig(exporter, '_delegate', '_serializer');
  const serialize = dig(serializer, 'serializeRequest');
  const parameters = dig(exporter, '_delegate', '_transport', '_transport', '_parameters');
  const { url, compression, headers, agentOptions, agentFactory } = Object(parameters);
  if (typeof serialize !== 'function' || typeof headers !== 'function' || !URL.canParse(url)) return undefined;
  return {
    url,
    isGzipped: compression === 'gzip',
    serialize: serialize.bind(serializer),
    headers,
    agentOptions: async () => agentOptions ?? (await agentFactory('https:')).options,
  };
}

/** Tells `observe` of each record that the processor has been given. Returns the undo. */
export function observeRecords(processor: Processor, signal: AppSignal, observe: (record: object) => void): () => void {
  const observeSafely = guarded("the watch on the app's processors", observe);
  const method = signal === 'logs' ? 'onEmit' : 'onEnd';
  return patch(processor, method, (original, active) => (record: object, context?: unknown) => {
    if (original) Reflect.apply(original, processor, [record, context]);
    if (active()) observeSafely(record);
  });
}

/** Tells `observe` how each export ended, which the SDK keeps to itself. Returns the undo. */
export function observeExports(
  exporter: AppExporter,
  observe: (records: object[], result: ExportResult) => void,
): () => void {
  const observeSafely = guarded("the watch on the app's exporters", observe);
  return patch(exporter, 'export', (original) => (records, done) => {
    original.call(exporter, records, (result) => {
      observeSafely(records, result);
      done(result);
    });
  });
}
