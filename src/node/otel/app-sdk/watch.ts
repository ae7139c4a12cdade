import { drainIfExiting } from '../../../delivery/exit-drain.ts';
import { RetryingTransport } from '../../../delivery/transport.ts';
import { type LogRecord, reportLoss, type SpanRecord } from '../../../destinations/otlp/records.ts';
import { isSampled } from '../../../destinations/otlp/spans.ts';
import { guarded } from '../../../internals/guard.ts';
import {
  type AppSignal,
  exporterOf,
  observeExports,
  observeRecords,
  type Processor,
  takeBuffered,
} from '../../../internals/otel/sdk.ts';
import { WIRE } from '../../../wire/attributes.ts';
import { type FallbackExporter, fallbackExporterFor } from './fallback.ts';

const MAX_UNCONFIRMED = 20_000;
const BATCH = 64;
const SUCCESS = 0;
const reportLostErrors = reportLoss("errors from the app's SDK");

/** Follows our errors through one processor of the app's, to send those that it fails on or still holds at the end. */
export class ProcessorWatch {
  readonly #processor: Processor;
  readonly #fallback: FallbackExporter | undefined;
  readonly #unconfirmed = new Set<object>();
  readonly #undos: (() => void)[] = [];
  /** A synchronous exporter is done with a record before we hear that the processor was given it. */
  readonly #exported = new WeakSet<object>();
  #transport: RetryingTransport | undefined;
  #stopped = false;
  #lost = false;

  constructor(processor: Processor, signal: AppSignal) {
    this.#processor = processor;
    const exporter = exporterOf(processor);
    this.#fallback = fallbackExporterFor(exporter, signal);
    this.#undos.push(observeRecords(processor, signal, (record) => holdsError(record) && this.#note(record)));
    if (exporter) this.#undos.push(observeExports(exporter, (records, { code }) => this.#confirm(records, code)));
    // Opening the transport sends what an earlier run left in the outbox.
    this.#fallback?.ready.then(guarded("the outbox of the app's SDK", () => this.#stopped || this.#open()));
  }

  /** Whether we can send for this processor once the event loop has stopped. */
  get canDrain(): boolean {
    return this.#fallback !== undefined;
  }

  /** Whether an error has gone in that only the processor's own flush can get out. */
  get needsFlush(): boolean {
    return !this.#fallback && this.#unconfirmed.size > 0;
  }

  /** `needsFlush`, where we can be sure of it. A processor without an exporter may have written the error at once. */
  get isHeldByExporter(): boolean {
    return this.needsFlush && exporterOf(this.#processor) !== undefined;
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
    this.#unconfirmed.clear();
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
    if (!this.#fallback) {
      // Nothing can be sent again, so the latest record is enough to tell whether any is waiting.
      this.#unconfirmed.clear();
      if (!this.#exported.has(record)) this.#unconfirmed.add(record);
    } else if (this.#unconfirmed.size < MAX_UNCONFIRMED) this.#unconfirmed.add(record);
    drainIfExiting();
  }

  #confirm(records: object[], code: number): void {
    const errors = records.filter((record) => this.#unconfirmed.delete(record));
    if (!this.#fallback) for (const record of records) this.#exported.add(record);
    else if (code !== SUCCESS) this.#send(errors);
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
  return span.events.some(({ attributes }) => attributes?.[WIRE.eventId] !== undefined) && isSampled(span);
}
