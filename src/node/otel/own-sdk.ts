import { type Attributes, type ProxyTracerProvider, trace } from '@opentelemetry/api';
import type { Exporter } from '../../destinations/otlp/records.ts';
import { resourceAttributes } from '../../destinations/otlp/resource.ts';
import { type Signal, variableOf } from '../../destinations/otlp/settings.ts';
import {
  forward,
  registered,
  registeredVersion,
  SLOTS,
  type Slot,
  yieldToApp,
} from '../../internals/otel/provider-override.ts';
import { tracerProvider } from '../../internals/otel/providers.ts';
import { envSetting, parseSwitch, readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import type { StartOptions } from '../options.ts';
import { sendErrorsAlone, sendErrorsThrough } from './error-logs.ts';
import { createPipelines } from './pipelines.ts';
import { withTidyEnv } from './sdk-env.ts';
import { loadSdk } from './sdk-modules.ts';

/** The OpenTelemetry SDK as far as we have set it up. */
export interface OwnSdk extends Exporter {
  /** Whether the provider that is registered now is ours. */
  owns?(slot: Slot): boolean;
}

type Factory<Name extends string> = Record<Name, (...args: unknown[]) => object>;

const SLOT_OF = { traces: 'trace', logs: 'logs', metrics: 'metrics' } as const;

/** Sets up what the app has not. `onTaken` is told when the app later registers a provider in the place of ours. */
export function startOwnSdk(options: StartOptions, onTaken: (slot: Slot) => void): OwnSdk | undefined {
  const signals = signalsToExport(options);
  if (signals.length === 0) return undefined;
  const attributes = { ...resourceAttributes(options.serviceName), ...appResource() };
  const NodeSDK = loadFittingSdk();
  if (!NodeSDK) return signals.includes('logs') ? sendErrorsAlone(options, attributes) : undefined;

  const free = SLOTS.filter((slot) => !registered(slot));
  const pipelines = createPipelines(signals, options);
  // API 1.10 has an ESM and a CommonJS copy, and the SDK tells only its own copy's early tracers about the provider.
  const early = trace.getTracerProvider() as ProxyTracerProvider;
  const sdk = withTidyEnv({ ...pipelines.sdkEnv, OTEL_SDK_DISABLED: 'false' }, () => {
    const sdk = new NodeSDK({
      ...pipelines.sdkOptions,
      resourceDetectors: [{ detect: () => ({ attributes }) }],
      // The SDK takes `null` as "register none" here too, though its types do not say so.
      contextManager: free.includes('context') ? undefined : (null as never),
      textMapPropagator: free.includes('propagation') ? undefined : null,
    });
    sdk.start();
    return sdk;
  });

  const ours = new Set(free.filter((slot) => registered(slot)));
  const spans = ours.has('trace') ? tracerProvider() : undefined;
  if (spans) {
    early.setDelegate(spans);
    const successor = () => (ours.has('trace') ? undefined : (tracerProvider() as Factory<'getTracer'> | undefined));
    forward(spans as Factory<'getTracer'>, 'getTracer', ['startSpan', 'startActiveSpan'], successor);
  } else if (signals.includes('traces')) {
    const cause = `another copy of @opentelemetry/api (${registeredVersion()}) is in use, so no spans are made`;
    warnOnce('api', `${cause}. Run "npm ls @opentelemetry/api" and keep one version.`);
  }
  if (ours.has('logs')) {
    const successor = () => (ours.has('logs') ? undefined : (registered('logs') as Factory<'getLogger'> | undefined));
    forward(registered('logs') as Factory<'getLogger'>, 'getLogger', ['emit', 'enabled'], successor);
  }

  const flush = async (ms: number) =>
    (await Promise.all(pipelines.exporters.map((one) => one.flush(ms)))).every(Boolean);
  const restoreLogs = sendErrorsThrough(pipelines, attributes, flush);
  const unregister = yieldToApp([...ours], (slot) => {
    ours.delete(slot);
    if (slot === 'logs') restoreLogs();
    onTaken(slot);
  });
  return {
    owns: (slot) => ours.has(slot),
    flush,
    close() {
      restoreLogs();
      unregister();
      ours.clear();
      for (const exporter of pipelines.exporters) exporter.close();
      sdk.shutdown().catch(() => {});
    },
  };
}

/** An app with a set-up of its own gets a signal added only if it has said where that should go. */
function signalsToExport({ endpoint }: StartOptions): Signal[] {
  if (envSetting('OTEL_SDK_DISABLED', 'true or false', parseSwitch)) return [];
  if (!registered('trace') && !registered('logs')) {
    return registered('metrics') ? ['logs', 'traces'] : ['logs', 'traces', 'metrics'];
  }
  const isAddressed = (signal: Signal) => (endpoint ?? readEnv(variableOf(signal, 'ENDPOINT'))) !== undefined;
  return (['logs', 'traces'] as const).filter((signal) => !registered(SLOT_OF[signal]) && isAddressed(signal));
}

function loadFittingSdk(): ReturnType<typeof loadSdk>['NodeSDK'] | undefined {
  try {
    return loadSdk().NodeSDK;
  } catch (error) {
    const cause = `@opentelemetry/sdk-node cannot be loaded (${String(error).split('\n')[0]}), so only errors are sent`;
    const remedy = 'With @opentelemetry/api 1.9, install @opentelemetry/sdk-node@0.223 and run "npm dedupe"';
    warnOnce('sdk', `${cause}. Usually it is too new for the app's API. ${remedy}.`);
    return undefined;
  }
}

/** So that our log records and the app's spans name the same service. */
function appResource(): Attributes | undefined {
  return (tracerProvider() as { _resource?: { attributes: Attributes } } | undefined)?._resource?.attributes;
}
