import { createRequire, syncBuiltinESMExports } from 'node:module';
import { context, type MeterProvider, type TracerProvider, trace } from '@opentelemetry/api';
import { loggerProvider, meterProvider, SCOPE } from '../../internals/otel/providers.ts';
import { traceFetch, traceRequests } from '../http/client.ts';
import { REQUEST_KEY } from '../http/conventions.ts';
import { traceIncoming } from '../http/server.ts';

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

/**
 * The built-in HTTP spans, and the app's own instrumentations. The built-in ones need only the API: npm picks the
 * instrumentation packages of OpenTelemetry by Node's version, whichever SDK line the app is on.
 */
export class Instruments {
  readonly #apps = new Set<Instrumentation>();
  readonly #undo = new Map<'incoming' | 'requests' | 'fetch', () => void>();
  #appTraces = false;

  traceHttp(): void {
    const tracer = trace.getTracer(`${SCOPE}/http`);
    const tracedByApp = () => this.#appTraces && context.active().getValue(REQUEST_KEY) !== undefined;
    this.#undo.set('incoming', traceIncoming(tracer, tracedByApp));
    this.#undo.set('requests', traceRequests(tracer)).set('fetch', traceFetch(tracer));
  }

  /** The app's set-up may trace the same calls. For an incoming request that shows; for an outgoing one it does not. */
  yieldToApp(): void {
    this.#appTraces = true;
    this.#remove('requests', 'fetch');
  }

  add(instrumentations: readonly Instrumentation[]): void {
    for (const instrumentation of instrumentations) {
      this.#apps.add(instrumentation);
      const [meters, loggers] = [meterProvider(), loggerProvider()];
      instrumentation.setTracerProvider(trace.getTracerProvider());
      if (meters) instrumentation.setMeterProvider(meters);
      if (loggers) instrumentation.setLoggerProvider?.(loggers as never);
      if (!instrumentation.getConfig().enabled) instrumentation.enable();
      if (instrumentation.instrumentationName === '@opentelemetry/instrumentation-undici') this.#remove('fetch');
      if (instrumentation.instrumentationName === '@opentelemetry/instrumentation-http') this.#giveWayToHttp();
    }
  }

  stop(): void {
    this.#remove('incoming', 'requests', 'fetch');
    for (const instrumentation of this.#apps) instrumentation.disable();
  }

  #giveWayToHttp(): void {
    this.#remove('incoming', 'requests');
    // It patches a module as that is required, which an ESM app never does.
    for (const name of ['http', 'https']) createRequire(process.execPath)(name);
    syncBuiltinESMExports();
  }

  #remove(...names: ('incoming' | 'requests' | 'fetch')[]): void {
    for (const name of names) {
      this.#undo.get(name)?.();
      this.#undo.delete(name);
    }
  }
}
