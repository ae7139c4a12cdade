import { beforeDrain } from '../../../delivery/exit-drain.ts';
import { spanIn } from '../../../internals/otel/context.ts';
import type { Slot } from '../../../internals/otel/provider-override.ts';
import { activeContext } from '../../../internals/otel/providers.ts';
import { type Processor, processorsOf } from '../../../internals/otel/sdk.ts';
import type { Destination } from '../../../record/dispatch/destination.ts';
import { replaceLogDestination } from '../../../record/dispatch/destinations.ts';
import { apiLogDestination, emitWaiting } from '../../../record/otel/log-record.ts';
import { unwoundContext } from '../../http/server.ts';
import { ProcessorWatch } from './watch.ts';

/** Does for an SDK that the app owns what it does not do itself: deliver when the process ends. */
export class AppSdk {
  readonly #isOurs: (slot: Slot) => boolean;
  readonly #watches = new Map<Processor, ProcessorWatch>();
  readonly #leave = [
    beforeDrain('produce', () => this.#endActiveSpan()),
    beforeDrain('flushBatches', () => this.#drain()),
  ];
  /** The provider's own flush ends alike whether or not its exporter succeeded. */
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
  #stopped = false;

  constructor(isOurs: (slot: Slot) => boolean) {
    this.#isOurs = isOurs;
    this.adoptSoon();
  }

  /** Now, and again once the app has finished the registration that it may be in the middle of. */
  adoptSoon(): void {
    this.#adopt();
    queueMicrotask(() => this.#adopt());
  }

  /** Whether an error waits in an exporter that we cannot stand in for. */
  needsLoop(): boolean {
    return [...this.#watches.values()].some((watch) => watch.needsFlush);
  }

  forceFlush(): void {
    for (const watch of this.#watches.values()) watch.forceFlush();
  }

  stop(): void {
    this.#stopped = true;
    for (const leave of this.#leave) leave();
    for (const watch of this.#watches.values()) watch.stop();
  }

  #adopt(): void {
    if (this.#stopped) return;
    for (const signal of ['logs', 'traces'] as const) {
      if (this.#isOurs(signal === 'logs' ? 'logs' : 'trace')) continue;
      for (const processor of processorsOf(signal)) {
        if (this.#watches.has(processor)) continue;
        this.#watches.set(processor, new ProcessorWatch(processor, signal));
        if (signal === 'logs') this.#leave.push(replaceLogDestination(this.#logDestination));
      }
    }
  }

  /** The one open span of the app's that we can reach. After a crash it holds the error's event. */
  #endActiveSpan(): void {
    this.#adopt();
    const span = spanIn(unwoundContext() ?? activeContext());
    if (span?.isRecording()) span.end();
  }

  #drain(): void {
    // Emptying a full processor makes room for the records that wait for it.
    do emitWaiting();
    while ([...this.#watches.values()].filter((watch) => watch.drain()).length > 0);
  }
}
