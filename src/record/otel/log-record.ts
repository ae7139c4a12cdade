import type { Attributes, Context } from '@opentelemetry/api';
import { contextWith, spanIn } from '../../internals/otel/context.ts';
import { activeContext, type LoggerProvider, loggerProvider, SCOPE } from '../../internals/otel/providers.ts';
import { isLogFlushRunning, isLoggerProviderShutDown, isLogQueueFull } from '../../internals/otel/sdk.ts';
import { shared } from '../../runtime/shared.ts';
import { EVENT_NAME, SEVERITY_NUMBER } from '../../wire/attributes.ts';
import { builtIn, type Destination, Dropped } from '../dispatch/destination.ts';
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

const state = shared('log-record', () => ({
  /** Each emits one record, which a full batch processor would have dropped without a word. */
  waiting: [] as (() => void)[],
  timer: undefined as NodeJS.Timeout | undefined,
}));

const overrides = shared('log-record.overrides', () => ({ describe: undefined as (() => Attributes) | undefined }));

/**
 * The resource of the app's logger provider cannot be changed. So the attributes that `describe` returns, such as the
 * release that `start()` was given, go on each record instead.
 */
export function overrideResource(describe: () => Attributes): void {
  overrides().describe = describe;
}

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
    const record = { ...logFieldsOf(snapshot), timestamp: snapshot.time, context: contextOf(snapshot) };
    Object.assign(record.attributes, overrides().describe?.());
    const { waiting } = state();
    if (waiting.length === 0 && !isLogQueueFull()) return emit(record);
    if (waiting.length >= MAX_WAITING) throw new Dropped('queue_full', "the logger provider's queue stays full");
    state().timer ??= setInterval(emitWaiting, RETRY_MS).unref();
    return new Promise<void>((resolve, reject) => {
      waiting.push(() => {
        try {
          resolve(emit(record));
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
      if (!isLogFlushRunning()) {
        emitWaiting();
        const isLast = state().waiting.length === 0;
        if (!isLoggerProviderShutDown()) await loggerProvider()?.forceFlush?.();
        if (isLast) return true;
      }
      if (performance.now() >= deadline) return false;
      await new Promise((resolve) => setTimeout(resolve, 1).unref());
    }
  },
});

function emit(record: LogFields): void {
  const provider = loggerProvider();
  if (!provider || isLoggerProviderShutDown()) throw new Dropped('shut_down', 'the logger provider has been shut down');
  loggerOf(provider).emit(record);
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
  while (queue.waiting.length > 0 && !isLogQueueFull()) queue.waiting.shift()?.();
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
