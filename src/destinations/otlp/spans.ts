import { type Span, SpanStatusCode, TraceFlags } from '@opentelemetry/api';
import type { Backend } from '../../delivery/backend.ts';
import { beforeDrain } from '../../delivery/exit-drain.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import { Batcher } from './batcher.ts';
import { type Exporter, reportLoss, type Serializers, type SpanRecord, sizeOf } from './records.ts';

const MAX_QUEUE_BYTES = 64 * 2 ** 20;
/** Spans that the app forgets to end must not pile up. */
const MAX_OPEN = 10_000;
const reportLostSpans = reportLoss('spans');

/** A span processor that sends through a transport, so that spans arrive however the process ends. */
export class SpanExport implements Exporter {
  readonly #batcher: Batcher<SpanRecord>;
  readonly #leave: () => void;
  readonly #open = new Set<Span>();

  constructor(backend: Backend, serializers: Serializers, delayMs = 1000) {
    const serializer =
      serializers[backend.protocol === 'http/json' ? 'JsonTraceSerializer' : 'ProtobufTraceSerializer'];
    this.#batcher = new Batcher(new RetryingTransport(backend, { maxBytes: MAX_QUEUE_BYTES }), {
      serialize: (spans) => serializer.serializeRequest(spans),
      persistOnExit: (span) => span.status.code === SpanStatusCode.ERROR,
      delayMs,
    });
    // The span that a crash happened in is still open, and so are its parents.
    this.#leave = beforeDrain('produce', () => {
      for (const span of [...this.#open].reverse()) span.end();
    });
  }

  onStart(span: Span): void {
    if (this.#open.size >= MAX_OPEN) this.#forgetOldest();
    this.#open.add(span);
  }

  onEnd(span: SpanRecord): void {
    this.#open.delete(span as unknown as Span);
    if (!(span.spanContext().traceFlags & TraceFlags.SAMPLED)) return;
    let bytes = sizeOf(span.attributes);
    for (const event of span.events) bytes += sizeOf(event.attributes);
    this.#batcher.add(span, bytes, reportLostSpans);
  }

  flush(timeoutMs: number): Promise<boolean> {
    return this.#batcher.flush(timeoutMs);
  }

  forceFlush(): Promise<void> {
    return this.#batcher.forceFlush();
  }

  shutdown(): Promise<void> {
    return this.forceFlush();
  }

  close(): void {
    this.#leave();
    this.#batcher.close();
  }

  /** Half at a time, because finding the first member of a set with many holes is slow. */
  #forgetOldest(): void {
    for (const span of this.#open) {
      if (this.#open.size <= MAX_OPEN / 2) return;
      this.#open.delete(span);
    }
  }
}
