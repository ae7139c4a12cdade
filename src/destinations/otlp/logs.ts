import { isMainThread } from 'node:worker_threads';
import { JsonLogsSerializer } from '@opentelemetry/otlp-transformer';
import type { Backend } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import { SEVERITY_NUMBER } from '../../wire/attributes.ts';
import { Batcher } from './batcher.ts';
import { encodeLogs } from './encode.ts';
import { type Exporter, type LogRecord, reportLoss, sizeOf } from './records.ts';
import { batchSettings } from './settings.ts';

const ERROR_DELAY_MS = 20;
const APP_QUEUE_BYTES = 16 * 2 ** 20;
const reportLostLogs = reportLoss("the app's log records");

/**
 * Sends log records: our errors, each with a promise of its fate, and, as the SDK's processor, whatever else the app
 * logs. They have a queue each, so that a chatty app cannot crowd out its errors.
 */
export class OtlpLogProcessor implements Exporter {
  readonly backend: Backend;
  readonly #errors: Batcher<LogRecord>;
  readonly #others: Batcher<LogRecord>;

  constructor(backend: Backend) {
    const serialize = backend.protocol === 'http/json' ? JsonLogsSerializer.serializeRequest : encodeLogs;
    const settings = batchSettings('logs');
    this.backend = backend;
    // A limit on the number of queued records is meant for ordinary logs, so it never drops an error.
    this.#errors = new Batcher(new RetryingTransport(backend), {
      serialize,
      delayMs: settings.delayMs ?? ERROR_DELAY_MS,
      // A worker thread may be terminated while an error waits for its batch.
      maxRecords: isMainThread ? settings.maxRecords : 1,
      persistOnExit: () => true,
    });
    this.#others = new Batcher(new RetryingTransport(backend, { maxBytes: APP_QUEUE_BYTES }), {
      serialize,
      ...settings,
      persistOnExit: ({ severityNumber = 0 }) => severityNumber >= SEVERITY_NUMBER.error,
    });
  }

  sendError(record: LogRecord): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#errors.add(record, sizeOf(record.attributes), (failure) => (failure ? reject(failure) : resolve()));
    });
  }

  onEmit(record: LogRecord): void {
    const bodyBytes = typeof record.body === 'string' ? record.body.length : 0;
    this.#others.add(record, sizeOf(record.attributes) + bodyBytes, reportLostLogs);
  }

  async flush(timeoutMs: number): Promise<boolean> {
    return (await Promise.all([this.#errors.flush(timeoutMs), this.#others.flush(timeoutMs)])).every(Boolean);
  }

  async forceFlush(): Promise<void> {
    await Promise.all([this.#errors.forceFlush(), this.#others.forceFlush()]);
  }

  shutdown(): Promise<void> {
    return this.forceFlush();
  }

  close(): void {
    this.#errors.close();
    this.#others.close();
  }
}
