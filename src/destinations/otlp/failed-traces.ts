import { SpanStatusCode } from '@opentelemetry/api';
import { EVENT_NAME } from '../../wire/attributes.ts';
import type { SpanRecord } from './records.ts';

/** The part of a trace that runs in this process. */
interface LocalTrace {
  readonly id: string;
  /** How many of its spans have not ended. */
  open: number;
  hasFailed: boolean;
  /** The spans that have ended and wait for a failure. */
  spans: SpanRecord[];
}

const MAX_SPANS = 10_000;
const MAX_SPANS_PER_TRACE = 1000;
const MAX_TRACES = 10_000;
/** An error may be recorded just after its request has ended, so the latest finished traces stay a little longer. */
const FINISHED_TRACES = 64;

/** For `traces: 'errors'`: holds each trace's ended spans as they are, and passes them on once the trace fails. */
export class FailedTraceFilter {
  readonly #pass: (span: SpanRecord) => void;
  readonly #traces = new Map<string, LocalTrace>();
  readonly #finished: LocalTrace[] = [];
  #spanCount = 0;

  constructor(pass: (span: SpanRecord) => void) {
    this.#pass = pass;
  }

  onStart(traceId: string): void {
    this.#traceFor(traceId).open++;
  }

  onEnd(span: SpanRecord): void {
    const trace = this.#traceFor(span.spanContext().traceId);
    trace.spans.push(span);
    this.#spanCount++;
    if (trace.hasFailed || hasFailed(span)) this.keep(trace.id);
    // What happened last says the most about a failure that is still to come.
    if (trace.spans.length > MAX_SPANS_PER_TRACE)
      this.#spanCount -= trace.spans.splice(0, MAX_SPANS_PER_TRACE / 2).length;
    if (--trace.open <= 0) this.#finish(trace);
    if (this.#spanCount > MAX_SPANS) this.#dropOldestSpans();
  }

  /** Passes on the spans of this trace: those that have ended now, and the others when they end. */
  keep(traceId: string): void {
    const trace = this.#traces.get(traceId);
    if (!trace) return;
    trace.hasFailed = true;
    for (const span of this.#take(trace)) this.#pass(span);
  }

  #traceFor(id: string): LocalTrace {
    let trace = this.#traces.get(id);
    if (!trace) {
      if (this.#traces.size >= MAX_TRACES) this.#forgetOldestTraces();
      trace = { id, open: 0, hasFailed: false, spans: [] };
      this.#traces.set(id, trace);
    }
    return trace;
  }

  #finish(trace: LocalTrace): void {
    trace.open = 0;
    const oldest = this.#finished.push(trace) > FINISHED_TRACES ? this.#finished.shift() : undefined;
    // A later request may have continued that trace meanwhile.
    if (oldest?.open === 0 && this.#traces.get(oldest.id) === oldest) this.#forget(oldest);
  }

  #take(trace: LocalTrace): SpanRecord[] {
    const { spans } = trace;
    trace.spans = [];
    this.#spanCount -= spans.length;
    return spans;
  }

  #forget(trace: LocalTrace): void {
    this.#take(trace);
    this.#traces.delete(trace.id);
  }

  // These two free half of the room at a time, so that the walk is rare.

  #dropOldestSpans(): void {
    for (const trace of this.#traces.values()) if (this.#spanCount > MAX_SPANS / 2) this.#take(trace);
  }

  #forgetOldestTraces(): void {
    for (const trace of this.#traces.values()) if (this.#traces.size > MAX_TRACES / 2) this.#forget(trace);
  }
}

function hasFailed({ status, events }: SpanRecord): boolean {
  return status.code === SpanStatusCode.ERROR || events.some(({ name }) => name === EVENT_NAME);
}
