import type { Context } from '@opentelemetry/api';
import { contextWith, spanIn } from '../../internals/otel/context.ts';
import { activeContext, type LoggerProvider, loggerProvider, SCOPE } from '../../internals/otel/providers.ts';
import { shared } from '../../runtime/shared.ts';
import { EVENT_NAME, SEVERITY_NUMBER } from '../../wire/attributes.ts';
import { builtIn, type Destination } from '../dispatch/destination.ts';
import { Dropped } from '../dispatch/dropped.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';
import { logAttributes, type WireAttributes } from '../wire.ts';

export interface LogFields {
  eventName: string;
  severityNumber: number;
  severityText: string;
  body: string;
  attributes: WireAttributes;
}

const MAX_WAITING = 20_000;
const RETRY_MS = 50;

/** The private fields of the SDK's provider and batch processor. If they ever move, nothing waits, as without us. */
interface SdkInternals {
  _sharedState?: {
    hasShutdown?: boolean;
    processors?: { _finishedLogRecords?: unknown[]; _maxQueueSize?: number; _flushing?: boolean }[];
  };
}

const state = shared('log-record', () => ({
  /** Each emits one record, which a full batch processor would have dropped without a word. */
  waiting: [] as (() => void)[],
  timer: undefined as NodeJS.Timeout | undefined,
}));

/** What an occurrence's log record says, whether it goes to our exporter or to the app's logger provider. */
export function logFieldsOf(snapshot: Snapshot): LogFields {
  return {
    eventName: EVENT_NAME,
    severityNumber: SEVERITY_NUMBER[snapshot.severity],
    severityText: snapshot.severity.toUpperCase(),
    body: snapshot.message || snapshot.name,
    attributes: logAttributes(snapshot),
  };
}

/** Writes log records to the logger provider that the app registered. */
export const apiLogDestination: Destination = builtIn('log', {
  name: 'log',

  send(snapshot) {
    const context = contextOf(snapshot);
    const { waiting } = state();
    if (waiting.length === 0 && !isFull()) return emit(snapshot, context);
    if (waiting.length >= MAX_WAITING) throw new Dropped('queue_full', "the logger provider's queue stays full");
    state().timer ??= setInterval(emitWaiting, RETRY_MS).unref();
    return new Promise<void>((resolve, reject) => {
      waiting.push(() => {
        try {
          resolve(emit(snapshot, context));
        } catch (error) {
          reject(error);
        }
      });
    });
  },

  async flush(timeoutMs) {
    const deadline = performance.now() + timeoutMs;
    for (;;) {
      // While one flush runs, the SDK answers a second at once, and does nothing.
      if (!processors().some((processor) => processor._flushing)) {
        emitWaiting();
        const isLast = state().waiting.length === 0;
        if (!isShutDown()) await loggerProvider()?.forceFlush?.();
        if (isLast) return true;
      }
      if (performance.now() >= deadline) return false;
      await new Promise((resolve) => setTimeout(resolve, 1).unref());
    }
  },
});

function emit(snapshot: Snapshot, context: Context): void {
  const provider = loggerProvider();
  if (!provider || isShutDown()) throw new Dropped('shut_down', 'the logger provider has been shut down');
  loggerOf(provider).emit({ ...logFieldsOf(snapshot), timestamp: snapshot.time, context });
}

const loggers = new WeakMap<LoggerProvider, ReturnType<LoggerProvider['getLogger']>>();

function loggerOf(provider: LoggerProvider): ReturnType<LoggerProvider['getLogger']> {
  const logger = loggers.get(provider) ?? provider.getLogger(SCOPE);
  loggers.set(provider, logger);
  return logger;
}

/** Emits as much of the backlog as the provider has room for. */
export function emitWaiting(): void {
  const queue = state();
  while (queue.waiting.length > 0 && !isFull()) queue.waiting.shift()?.();
  if (queue.waiting.length > 0) return;
  clearInterval(queue.timer);
  queue.timer = undefined;
}

/** The active context if it is the snapshot's, so that the app's processors see its baggage. */
function contextOf({ traceId, spanId, traceFlags = 0 }: Snapshot): Context {
  if (traceId === undefined || spanId === undefined) return contextWith();
  const active = activeContext();
  if (active && spanIn(active)?.spanContext().spanId === spanId) return active;
  return contextWith({ traceId, spanId, traceFlags });
}

function processors() {
  return (loggerProvider() as SdkInternals | undefined)?._sharedState?.processors ?? [];
}

function isFull(): boolean {
  return processors().some(
    ({ _finishedLogRecords: queue, _maxQueueSize: size }) => size && queue && queue.length >= size,
  );
}

function isShutDown(): boolean {
  return (loggerProvider() as SdkInternals | undefined)?._sharedState?.hasShutdown === true;
}
