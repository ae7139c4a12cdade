import { beforeDrain } from '../../../delivery/exit-drain.ts';
import { guarded, noteDegraded, reportDegraded } from '../../../internals/guard.ts';
import { spanIn } from '../../../internals/otel/context.ts';
import type { Slot } from '../../../internals/otel/provider-override.ts';
import { activeContext } from '../../../internals/otel/providers.ts';
import {
  type AppSignal,
  exporterOf,
  lacksBatchFields,
  type Processor,
  processorsOf,
  providerOf,
} from '../../../internals/otel/sdk.ts';
import type { Destination } from '../../../record/dispatch/destination.ts';
import { replaceLogDestination } from '../../../record/dispatch/destinations.ts';
import { statsOf } from '../../../record/dispatch/stats.ts';
import { apiLogDestination, emitWaiting } from '../../../record/otel/log-record.ts';
import { warnOnce } from '../../../runtime/warn.ts';
import { onProcessEnd } from '../../exit/process-end.ts';
import { ServedRequest } from '../../http/served-request.ts';
import { inUnwoundRequest, unwoundContext } from '../../http/server.ts';
import { ProcessorWatch } from './watch.ts';

const FEATURE = "delivery through the app's OpenTelemetry SDK";
const AT_RISK =
  "An error that the app's SDK still holds at a crash or at process.exit() is lost. Give it an OTLP/HTTP log " +
  'exporter, or await flush() before the process ends.';

/** The app's own OpenTelemetry SDK loses what it holds when the process ends. This class delivers that for it. */
export class AppSdk {
  readonly #isOurs: (slot: Slot) => boolean;
  readonly #watches = new Map<Processor, ProcessorWatch>();
  /** The processors of the app's logger provider. */
  readonly #logWatches: ProcessorWatch[] = [];
  readonly #adopt = guarded(FEATURE, () => {
    if (this.#stopped) return;
    this.#adoptProvider('logs');
    this.#adoptProvider('traces');
  });
  readonly #leave = [
    onProcessEnd(() => this.#warnOfLoss()),
    beforeDrain('produce', () => this.#endActiveSpan()),
    beforeDrain('flushBatches', () => this.#drain()),
  ];
  /** The provider's own flush resolves even if its exporter failed, so this one also waits for our retries. */
  readonly #logDestination: Destination = {
    ...apiLogDestination,
    flush: async (timeoutMs) => {
      const until = performance.now() + timeoutMs;
      const flushed = await Promise.resolve(apiLogDestination.flush?.(timeoutMs)).catch(() => false);
      const leftMs = Math.max(0, until - performance.now());
      const retries = await Promise.all(Array.from(this.#watches.values(), (watch) => watch.flushRetries(leftMs)));
      return flushed !== false && retries.every(Boolean);
    },
  };
  /** A logger provider whose processors we cannot see, and how many errors it had taken at its last flush. */
  #opaque: Partial<Processor> | undefined;
  #flushedUpTo = 0;
  #stopped = false;

  constructor(isOurs: (slot: Slot) => boolean) {
    this.#isOurs = isOurs;
    this.adoptSoon();
  }

  /** Looks for the app's processors now, and again once the app has finished a registration that is under way. */
  adoptSoon(): void {
    this.#adopt();
    queueMicrotask(() => this.#adopt());
  }

  /** Whether an error may wait in an exporter that we cannot stand in for. */
  needsLoop(): boolean {
    return this.#opaque !== undefined || [...this.#watches.values()].some((watch) => watch.needsFlush);
  }

  forceFlush(): void {
    for (const watch of this.#watches.values()) watch.forceFlush();
    const provider = this.#opaque;
    const { delivered } = statsOf(apiLogDestination.name);
    if (!provider || delivered === this.#flushedUpTo) return;
    this.#flushedUpTo = delivered;
    (async () => provider.forceFlush?.())().catch(() => {});
  }

  stop(): void {
    this.#stopped = true;
    for (const leave of this.#leave) leave();
    for (const watch of this.#watches.values()) watch.stop();
  }

  #adoptProvider(signal: AppSignal): void {
    if (!providerOf(signal) || this.#isOurs(signal === 'logs' ? 'logs' : 'trace')) return;
    const processors = processorsOf(signal);
    if (!processors && signal === 'logs') {
      this.#opaque = providerOf(signal);
      reportDegraded(FEATURE, `the app's logger provider is not of a kind that Faultline knows. ${AT_RISK}`);
    } else if (!processors) {
      noteDegraded(
        'app spans',
        "the app's tracer provider is not of a kind that Faultline knows, so a crash loses its last spans.",
      );
    }
    for (const processor of processors ?? []) {
      if (this.#watches.has(processor)) continue;
      const watch = new ProcessorWatch(processor, signal);
      this.#watches.set(processor, watch);
      if (signal === 'logs') this.#adoptLogs(processor, watch);
    }
  }

  #adoptLogs(processor: Processor, watch: ProcessorWatch): void {
    this.#logWatches.push(watch);
    this.#leave.push(replaceLogDestination(this.#logDestination));
    if (lacksBatchFields(processor)) {
      reportDegraded(FEATURE, `the app's batch processor is not of a version that Faultline knows. ${AT_RISK}`);
    } else if (!watch.canDrain && exporterOf(processor)) {
      noteDegraded(FEATURE, `Faultline cannot send in the place of one of the app's log exporters. ${AT_RISK}`);
    }
  }

  #warnOfLoss(): void {
    if (this.#logWatches.some((watch) => watch.isHeldByExporter))
      warnOnce(FEATURE, `the process ends before one of the app's log exporters has sent an error. ${AT_RISK}`);
  }

  /** The active span is the only open span of the app's that we can reach. After a crash it holds the error's event. */
  #endActiveSpan(): void {
    this.#adopt();
    const span = spanIn(unwoundContext() ?? activeContext());
    if (!span?.isRecording()) return;
    inUnwoundRequest(() => ServedRequest.active()?.describeOpenSpan());
    span.end();
  }

  #drain(): void {
    // Emptying a full processor makes room for the records that wait for it.
    do emitWaiting();
    while ([...this.#watches.values()].filter((watch) => watch.drain()).length > 0);
  }
}
