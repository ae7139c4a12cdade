import { type Span, SpanStatusCode, TraceFlags } from '@opentelemetry/api';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
import type { Backend } from '../../delivery/backend.ts';
import { beforeDrain } from '../../delivery/exit-drain.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import { sendPendingRecords } from '../../record/pending.ts';
import { Batcher } from './batcher.ts';
import { encodeSpans } from './encode.ts';
import { FailedTraceFilter } from './failed-traces.ts';
import { addLateAttributes, cutOff } from './late-attributes.ts';
import { type Exporter, reportLoss, type SpanRecord, sizeOf } from './records.ts';
import { batchSettings } from './settings.ts';

const MAX_QUEUE_BYTES = 64 * 2 ** 20;
/** Spans that the app forgets to end must not pile up. */
const MAX_OPEN = 10_000;
const reportLostSpans = reportLoss('spans');

/** A span processor that sends through a transport, so that spans arrive however the process ends. */
export class OtlpSpanProcessor implements Exporter {
  readonly #batcher: Batcher<SpanRecord>;
  readonly #leave: () => void;
  readonly #open = new Set<Span>();
  readonly #filter: FailedTraceFilter | undefined;

  constructor(backend: Backend, traces: 'all' | 'errors') {
    this.#filter = traces === 'errors' ? new FailedTraceFilter((span) => this.#send(span)) : undefined;
    this.#batcher = new Batcher(new RetryingTransport(backend, { maxBytes: MAX_QUEUE_BYTES }), {
      serialize: backend.protocol === 'http/json' ? JsonTraceSerializer.serializeRequest : encodeSpans,
      persistOnExit: (span) => span.status.code === SpanStatusCode.ERROR,
      ...batchSettings('traces'),
    });
    // The span that a crash happened in is still open, and so are its parents.
    this.#leave = beforeDrain('produce', () => {
      // A record that is waiting may belong on one of these spans.
      sendPendingRecords();
      for (const span of [...this.#open].reverse()) cutOff(span);
    });
  }

  get isFiltered(): boolean {
    return this.#filter !== undefined;
  }

  onStart(span: Span): void {
    if (this.#open.size >= MAX_OPEN) this.#forgetOldest();
    this.#open.add(span);
    if (this.#filter && isSampled(span)) this.#filter.onStart(span.spanContext().traceId);
  }

  onEnd(span: SpanRecord): void {
    this.#open.delete(span as unknown as Span);
    if (!isSampled(span)) return;
    if (this.#filter) this.#filter.onEnd(span);
    else this.#send(span);
  }

  /** Says that an error has been recorded in this trace, which its spans may not show. */
  keepTrace(traceId: string): void {
    this.#filter?.keep(traceId);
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

  #send(span: SpanRecord): void {
    addLateAttributes(span);
    let bytes = sizeOf(span.attributes);
    for (const event of span.events) bytes += sizeOf(event.attributes);
    this.#batcher.add(span, bytes, reportLostSpans);
  }

  /** Half at a time, because finding the first member of a set with many holes is slow. */
  #forgetOldest(): void {
    for (const span of this.#open) {
      if (this.#open.size <= MAX_OPEN / 2) return;
      this.#open.delete(span);
    }
  }
}

export function isSampled(span: Pick<Span, 'spanContext'>): boolean {
  return (span.spanContext().traceFlags & TraceFlags.SAMPLED) !== 0;
}
