// All that we read or patch of an OpenTelemetry SDK that the app owns. The SDK has no public way to list a provider's
// processors, to learn how an export ended, or to export without the event loop.
import type { Attributes } from '@opentelemetry/api';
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
  headers(): Promise<object>;
}

/** The value at a path of private fields, or nothing if a step is missing. */
function dig(holder: unknown, ...path: string[]): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], holder);
}

export function processorsOf(signal: AppSignal): Processor[] {
  const list =
    signal === 'logs'
      ? dig(loggerProvider(), '_sharedState', 'processors')
      : dig(tracerProvider(), '_activeSpanProcessor', '_spanProcessors');
  return Array.isArray(list) ? list : [];
}

/** The attributes of the resource that the app's spans have. */
export function appResource(): Attributes | undefined {
  return dig(tracerProvider(), '_resource', 'attributes') as Attributes | undefined;
}

function bufferOf(processor: Processor): object[] | undefined {
  const buffer = dig(processor, '_finishedLogRecords') ?? dig(processor, '_finishedSpans');
  return Array.isArray(buffer) ? buffer : undefined;
}

/** Takes what a batch processor has not yet given to its exporter. */
export function takeBuffered(processor: Processor): object[] {
  return bufferOf(processor)?.splice(0) ?? [];
}

/** A full batch processor drops further records without a word. */
export function isLogQueueFull(): boolean {
  return processorsOf('logs').some((one) => Number(bufferOf(one)?.length) >= Number(dig(one, '_maxQueueSize')));
}

export function isLogFlushRunning(): boolean {
  return processorsOf('logs').some((processor) => dig(processor, '_flushing') === true);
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
  const { url, compression, headers } = Object(parameters);
  if (typeof serialize !== 'function' || typeof headers !== 'function' || !URL.canParse(url)) return undefined;
  return { url, isGzipped: compression === 'gzip', serialize: serialize.bind(serializer), headers };
}

/** Tells `observe` of each record that the processor has been given. Returns the undo. */
export function observeRecords(processor: Processor, signal: AppSignal, observe: (record: object) => void): () => void {
  return patch(
    processor,
    signal === 'logs' ? 'onEmit' : 'onEnd',
    (original, active) =>
      (record: object, ...rest: unknown[]) => {
        if (original) Reflect.apply(original, processor, [record, ...rest]);
        if (active()) observe(record);
      },
  );
}

/** Tells `observe` how each export ended, which the SDK keeps to itself. Returns the undo. */
export function observeExports(
  exporter: AppExporter,
  observe: (records: object[], result: ExportResult) => void,
): () => void {
  return patch(exporter, 'export', (original) => (records, done) => {
    original.call(exporter, records, (result) => {
      observe(records, result);
      done(result);
    });
  });
}
