import { type MeterProvider, type Tracer, type TracerProvider, trace } from '@opentelemetry/api';
import { guarded } from '../../internals/guard.ts';
import { loggerProvider, meterProvider, SCOPE, tracerProvider } from '../../internals/otel/providers.ts';
import {
  onFirstSpan,
  onRegistered,
  requireBuiltins,
  supportImports,
  warnOfUnpatchedImports,
  watchTracers,
} from '../../internals/otel-instrumentation.ts';
import { traceIncoming } from '../http/server.ts';
import { builtInTracers, type SpanSource } from './built-in-spans.ts';

/** What `start()` needs of an OpenTelemetry instrumentation, of either SDK line. */
export interface Instrumentation {
  readonly instrumentationName: string;
  enable(): void;
  disable(): void;
  getConfig(): { enabled?: boolean };
  setTracerProvider(provider: TracerProvider): void;
  setMeterProvider(provider: MeterProvider): void;
  setLoggerProvider?(provider: never): void;
}

const PREFIX = '@opentelemetry/instrumentation-';
/** For each of OpenTelemetry's instrumentations, the calls that it traces in the place of us. */
const REPLACED = new Map<string, SpanSource>([
  [`${PREFIX}http`, 'http'],
  [`${PREFIX}undici`, 'fetch'],
  [`${PREFIX}pg`, 'pg'],
  [`${PREFIX}mysql2`, 'mysql2'],
  [`${PREFIX}ioredis`, 'ioredis'],
  [`${PREFIX}redis`, 'redis'],
  [`${PREFIX}redis-4`, 'redis'],
]);
/** By then an app has imported what it imports at its start. */
const IMPORTS_DONE_MS = 1000;

/**
 * Our built-in spans, and the app's own instrumentations, which replace them. The built-in spans need only the API,
 * because npm picks OpenTelemetry's instrumentation packages by Node's version, whichever SDK line the app is on.
 */
export class Instruments {
  /** Those that were given to `start()`. */
  readonly #added = new Set<Instrumentation>();
  /** Those too that were given to `registerInstrumentations()`. */
  readonly #known = new Set<object>();
  readonly #undos: (() => void)[] = [];
  #importCheck: NodeJS.Timeout | undefined;

  /** Turns the built-in spans on. Our own tracer provider must be the registered one. */
  traceHttp(): void {
    const http = trace.getTracer(`${SCOPE}/http`);
    const database = trace.getTracer(`${SCOPE}/database`);
    for (const source of REPLACED.values()) builtInTracers.set(source, isHttp(source) ? http : database);
    this.#undos.push(
      traceIncoming(http),
      watchTracers(tracerProvider() as TracerProvider, giveWayTo),
      onRegistered((instrumentation) => builtInTracers.size > 0 && this.#support(instrumentation)),
    );
  }

  /** We can see the server spans of the app's own SDK but not its client spans, so we turn our client spans off. */
  yieldToApp(): void {
    builtInTracers.clear();
  }

  add(instrumentations: readonly Instrumentation[]): void {
    for (const instrumentation of instrumentations) {
      this.#added.add(instrumentation);
      const [meters, loggers] = [meterProvider(), loggerProvider()];
      instrumentation.setTracerProvider(trace.getTracerProvider());
      if (meters) instrumentation.setMeterProvider(meters);
      if (loggers) instrumentation.setLoggerProvider?.(loggers as never);
      if (!instrumentation.getConfig().enabled) instrumentation.enable();
      this.#support(instrumentation);
    }
  }

  stop(): void {
    builtInTracers.clear();
    this.#cancelImportCheck();
    for (const undo of this.#undos.splice(0)) undo();
    for (const instrumentation of this.#added) instrumentation.disable();
  }

  readonly #support = guarded('the support for imported packages', (instrumentation: object) => {
    if (this.#known.has(instrumentation)) return;
    this.#known.add(instrumentation);
    this.#undos.push(supportImports(instrumentation));
    this.#cancelImportCheck();
    this.#importCheck = setTimeout(this.#checkImports, IMPORTS_DONE_MS).unref();
    process.on('beforeExit', this.#checkImports);
  });

  readonly #checkImports = guarded('the check of imported packages', () => {
    this.#cancelImportCheck();
    // An app with an SDK of its own answers for the instrumentations that it has registered there.
    for (const instrumentation of builtInTracers.size > 0 ? this.#known : this.#added)
      warnOfUnpatchedImports(instrumentation);
  });

  #cancelImportCheck(): void {
    clearTimeout(this.#importCheck);
    process.off('beforeExit', this.#checkImports);
  }
}

function isHttp(source: SpanSource): boolean {
  return source === 'http' || source === 'fetch';
}

function giveWayTo(instrumentationName: string, tracer: Tracer): void {
  const source = REPLACED.get(instrumentationName);
  if (!source || !builtInTracers.has(source)) return;
  // An instrumentation may not support the app's version of a driver, so we wait until it makes a span. An HTTP span
  // cannot wait, because its id goes into the request.
  if (isHttp(source)) builtInTracers.delete(source);
  else onFirstSpan(tracer, () => builtInTracers.delete(source));
  // The instrumentation asks for its tracer before it has set up its hooks.
  if (source === 'http') queueMicrotask(() => requireBuiltins(['http', 'https']));
}
