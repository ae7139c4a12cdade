import { TraceFlags } from '@opentelemetry/api';
import type { Backend } from '../../../delivery/backend.ts';
import { drainIfExiting } from '../../../delivery/exit-drain.ts';
import { RetryingTransport } from '../../../delivery/transport.ts';
import { type LogRecord, reportLoss, type SpanRecord } from '../../../destinations/otlp/records.ts';
import { headersOf } from '../../../destinations/otlp/settings.ts';
import {
  type AppExporter,
  type AppSignal,
  exporterOf,
  observeExports,
  observeRecords,
  type Processor,
  settingsOf,
  takeBuffered,
} from '../../../internals/otel/sdk.ts';
import { WIRE } from '../../../wire/attributes.ts';

const MAX_UNCONFIRMED = 20_000;
const BATCH = 64;
const SUCCESS = 0;
const reportLostErrors = reportLoss("errors from the app's SDK");

/** Sends in the place of an OTLP/HTTP exporter of the app's. */
export interface FallbackExporter {
  readonly serialize: (records: object[]) => Uint8Array | undefined;
  /** Until `ready`, its headers are only those of the environment, because the exporter gives its own asynchronously. */
  readonly backend: () => Backend;
  readonly ready: Promise<unknown>;
}

export function fallbackExporterFor(
  exporter: AppExporter | undefined,
  signal: AppSignal,
): FallbackExporter | undefined {
  const settings = settingsOf(exporter);
  if (!settings) return undefined;
  const { url, serialize } = settings;
  const name = `the app's OTLP ${signal} backend`;
  const protocol = serialize([])?.length ? 'http/json' : 'http/protobuf';
  let headers = headersOf(signal);
  const keep = (given: object): void => {
    const pairs = Object.entries(given).map(([name, value]) => [name.toLowerCase(), String(value)]);
    headers = Object.fromEntries(pairs.filter(([name]) => name !== 'content-type' && name !== 'user-agent'));
  };
  const backend = (): Backend => ({ name, protocol, url, headers, gzipFrom: settings.isGzipped ? 0 : undefined });
  return { serialize, backend, ready: settings.headers().then(keep, () => {}) };
}

/** Follows our errors through one processor of the app's, to send those that it fails on or still holds at the end. */
export class ProcessorWatch {
  readonly #processor: Processor;
  readonly #fallback: FallbackExporter | undefined;
  readonly #unconfirmed = new Set<object>();
  readonly #undos: (() => void)[] = [];
  #transport: RetryingTransport | undefined;
  #stopped = false;
  #lost = false;
  /** An error has gone in that only the processor's own flush can get out. */
  needsFlush = false;

  constructor(processor: Processor, signal: AppSignal) {
    this.#processor = processor;
    const exporter = exporterOf(processor);
    this.#fallback = fallbackExporterFor(exporter, signal);
    this.#undos.push(observeRecords(processor, signal, (record) => holdsError(record) && this.#note(record)));
    if (!this.#fallback || !exporter) return;
    this.#undos.push(
      observeExports(exporter, (records, result) => {
        const errors = records.filter((record) => this.#unconfirmed.delete(record));
        if (result.code !== SUCCESS) this.#send(errors);
      }),
    );
    // Opening the transport sends what an earlier run left in the outbox.
    this.#fallback.ready.then(() => this.#stopped || this.#open());
  }

  /** Queues what the processor still holds. Returns whether there was any. */
  drain(): boolean {
    if (!this.#fallback) return false;
    const records = [...new Set([...takeBuffered(this.#processor), ...this.#unconfirmed])];
    this.#unconfirmed.clear();
    this.#send(records);
    return records.length > 0;
  }

  /** Resolves to whether the errors that the app's exporter gave up on have arrived by our transport. */
  async flushRetries(timeoutMs: number): Promise<boolean> {
    const arrived = ((await this.#transport?.flush(timeoutMs)) ?? true) && !this.#lost;
    this.#lost = false;
    return arrived;
  }

  forceFlush(): void {
    if (!this.needsFlush) return;
    this.needsFlush = false;
    Promise.resolve()
      .then(() => this.#processor.forceFlush())
      .catch(() => {});
  }

  stop(): void {
    this.#stopped = true;
    for (const undo of this.#undos) undo();
    if (this.#unconfirmed.size > 0) this.drain();
    this.#transport?.close();
  }

  #note(record: object): void {
    if (!this.#fallback) this.needsFlush = true;
    else if (this.#unconfirmed.size < MAX_UNCONFIRMED) this.#unconfirmed.add(record);
    drainIfExiting();
  }

  #send(records: object[]): void {
    for (let from = 0; from < records.length; from += BATCH) {
      const batch = records.slice(from, from + BATCH);
      const body = this.#fallback?.serialize(batch) ?? '';
      const sent = this.#open().send(body, { disposable: !batch.some(holdsError) });
      sent.catch((failure) => {
        this.#lost = true;
        reportLostErrors(failure);
      });
    }
  }

  #open(): RetryingTransport {
    this.#transport ??= new RetryingTransport((this.#fallback as FallbackExporter).backend());
    return this.#transport;
  }
}

function holdsError(record: object): boolean {
  if (!('events' in record)) return (record as LogRecord).attributes?.[WIRE.eventId] !== undefined;
  const span = record as SpanRecord;
  const isSampled = (span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
  return span.events.some(({ attributes }) => attributes?.[WIRE.eventId] !== undefined) && isSampled;
}
