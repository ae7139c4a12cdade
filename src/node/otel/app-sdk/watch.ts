import { TraceFlags } from '@opentelemetry/api';
import { drainIfEnded } from '../../../delivery/exit-drain.ts';
import { Channel } from '../../../delivery/transport.ts';
import { type LogRecord, reportLoss, type SpanRecord } from '../../../destinations/otlp/records.ts';
import { patch } from '../../../internals/patch.ts';
import { WIRE } from '../../../wire/attributes.ts';
import { type AppSignal, type Processor, type StandIn, standInFor, takeBuffered } from './internals.ts';

const MAX_UNCONFIRMED = 20_000;
const BATCH = 64;
const SUCCESS = 0;
const reportLostErrors = reportLoss("errors from the app's SDK");

/** Follows our errors through one processor of the app's, to send those that it fails on or still holds at the end. */
export class ProcessorWatch {
  readonly #processor: Processor;
  readonly #standIn: StandIn | undefined;
  readonly #unconfirmed = new Set<object>();
  readonly #undos: (() => void)[] = [];
  #channel: Channel | undefined;
  #stopped = false;
  #lost = false;
  /** An error has gone in that only the processor's own flush can get out. */
  needsFlush = false;

  constructor(processor: Processor, signal: AppSignal) {
    this.#processor = processor;
    this.#standIn = standInFor(processor._exporter, signal);
    const hook = signal === 'logs' ? 'onEmit' : 'onEnd';
    this.#undos.push(
      patch(processor, hook, (original, active) => (record: object, context?: unknown) => {
        Reflect.apply(original ?? (() => {}), processor, [record, context]);
        if (active() && holdsError(record)) this.#note(record);
      }),
    );
    if (!this.#standIn || !processor._exporter) return;
    const exporter = processor._exporter;
    this.#undos.push(
      patch(exporter, 'export', (original) => (records, done) => {
        original.call(exporter, records, (result) => {
          const errors = records.filter((record) => this.#unconfirmed.delete(record));
          if (result.code !== SUCCESS) this.#send(errors);
          done(result);
        });
      }),
    );
    // Opening the channel sends what an earlier run left in the outbox.
    this.#standIn.ready.then(() => this.#stopped || this.#open());
  }

  /** Queues what the processor still holds. Returns whether there was any. */
  salvage(): boolean {
    if (!this.#standIn) return false;
    const records = [...new Set([...takeBuffered(this.#processor), ...this.#unconfirmed])];
    this.#unconfirmed.clear();
    this.#send(records);
    return records.length > 0;
  }

  /** Resolves to whether the errors that the app's exporter gave up on have arrived by our channel. */
  async flushRetries(timeoutMs: number): Promise<boolean> {
    const arrived = ((await this.#channel?.flush(timeoutMs)) ?? true) && !this.#lost;
    this.#lost = false;
    return arrived;
  }

  hurry(): void {
    if (!this.needsFlush) return;
    this.needsFlush = false;
    Promise.resolve()
      .then(() => this.#processor.forceFlush())
      .catch(() => {});
  }

  stop(): void {
    this.#stopped = true;
    for (const undo of this.#undos) undo();
    if (this.#unconfirmed.size > 0) this.salvage();
    this.#channel?.close();
  }

  #note(record: object): void {
    if (!this.#standIn) this.needsFlush = true;
    else if (this.#unconfirmed.size < MAX_UNCONFIRMED) this.#unconfirmed.add(record);
    drainIfEnded();
  }

  #send(records: object[]): void {
    for (let from = 0; from < records.length; from += BATCH) {
      const batch = records.slice(from, from + BATCH);
      const body = this.#standIn?.serialize(batch) ?? '';
      const sent = this.#open().send(body, { disposable: !batch.some(holdsError) });
      sent.catch((failure) => {
        this.#lost = true;
        reportLostErrors(failure);
      });
    }
  }

  #open(): Channel {
    this.#channel ??= new Channel((this.#standIn as StandIn).backend());
    return this.#channel;
  }
}

function holdsError(record: object): boolean {
  if (!('events' in record)) return (record as LogRecord).attributes?.[WIRE.eventId] !== undefined;
  const span = record as SpanRecord;
  const isSampled = (span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
  return span.events.some(({ attributes }) => attributes?.[WIRE.eventId] !== undefined) && isSampled;
}
