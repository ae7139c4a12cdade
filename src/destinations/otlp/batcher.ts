import { beforeDrain, drainIfExiting } from '../../delivery/exit-drain.ts';
import { DeliveryError } from '../../delivery/export-result.ts';
import type { RetryingTransport } from '../../delivery/transport.ts';
import type { BatchSettings } from './settings.ts';

export interface BatcherOptions<T> extends BatchSettings {
  readonly serialize: (records: T[]) => Uint8Array | undefined;
  /** Whether a record is worth saving to the outbox. */
  readonly persistOnExit: (record: T) => boolean;
}

interface Entry<T> {
  readonly record: T;
  readonly settle: (failure?: unknown) => void;
}

const DELAY_MS = 1000;
const MAX_RECORDS = 512;
/** Half of the 1 MiB that proxies commonly allow. */
const MAX_BYTES = 512 * 1024;
const FORCE_FLUSH_MS = 2000;
const QUEUE_FULL = { reason: 'queue_full', message: 'the queue has reached its OTEL_*_MAX_QUEUE_SIZE' };

/** Gathers records into OTLP requests for a transport, and tells each record how it fared. */
export class Batcher<T> {
  readonly #transport: RetryingTransport;
  readonly #options: BatcherOptions<T>;
  readonly #leave = beforeDrain('flushBatches', () => this.#flushBatch());
  #entries: Entry<T>[] = [];
  #bytes = 0;
  #maxBytes = MAX_BYTES;
  #unsent = 0;
  #splits = 0;
  #flushing: Promise<boolean> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(transport: RetryingTransport, options: BatcherOptions<T>) {
    this.#transport = transport;
    this.#options = options;
  }

  /** `bytes` is an estimate. `settle` is called with nothing once the record has arrived, or with why it has not. */
  add(record: T, bytes: number, settle: Entry<T>['settle']): void {
    const { delayMs = DELAY_MS, maxRecords = MAX_RECORDS, maxQueued = Number.POSITIVE_INFINITY } = this.#options;
    if (this.#unsent >= maxQueued) {
      settle(QUEUE_FULL);
      return;
    }
    this.#unsent++;
    this.#entries.push({ record, settle });
    this.#bytes += bytes;
    if (this.#entries.length >= Math.min(maxRecords, maxQueued) || this.#bytes >= this.#maxBytes) this.#flushBatch();
    else this.#timer ??= setTimeout(() => this.#flushBatch(), delayMs).unref();
    drainIfExiting();
  }

  flush(timeoutMs: number): Promise<boolean> {
    const flushing = this.#flush(timeoutMs).finally(() => {
      if (this.#flushing === flushing) this.#flushing = undefined;
    });
    this.#flushing = flushing;
    return flushing;
  }

  /** The SDK calls this without a time-out. It joins a flush that is under way, so that both end together. */
  async forceFlush(): Promise<void> {
    this.#flushBatch();
    await (this.#flushing ?? this.flush(FORCE_FLUSH_MS));
  }

  async #flush(timeoutMs: number): Promise<boolean> {
    const until = performance.now() + timeoutMs;
    this.#flushBatch();
    for (;;) {
      const splits = this.#splits;
      const delivered = await this.#transport.flush(Math.max(0, until - performance.now()));
      if (splits === this.#splits || performance.now() >= until) return delivered;
    }
  }

  close(): void {
    this.#leave();
    this.#flushBatch();
    this.#transport.close();
  }

  #flushBatch(): void {
    clearTimeout(this.#timer);
    const entries = this.#entries;
    this.#timer = undefined;
    this.#entries = [];
    this.#bytes = 0;
    if (entries.length > 0) this.#send(entries);
  }

  #send(entries: Entry<T>[]): void {
    let mine = entries;
    const settle = (failure?: unknown): void => {
      this.#unsent -= mine.length;
      // A backend says how many records it refused, but not which.
      const failed = (failure instanceof DeliveryError && failure.refused) || mine.length;
      for (const [index, entry] of mine.entries()) entry.settle(index < failed ? failure : undefined);
    };
    try {
      const records = entries.map((entry) => entry.record);
      const body = this.#options.serialize(records) ?? new Uint8Array();
      const split = (): void => {
        mine = [];
        this.#splits++;
        this.#maxBytes = Math.min(this.#maxBytes, body.length / 2);
        this.#send(entries.slice(0, entries.length >> 1));
        this.#send(entries.slice(entries.length >> 1));
      };
      const disposable = !records.some(this.#options.persistOnExit);
      this.#transport
        .send(body, { disposable, split: entries.length > 1 ? split : undefined })
        .then(() => settle(), settle);
    } catch (error) {
      settle(error);
    }
  }
}
