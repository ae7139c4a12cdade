import * as api from '@opentelemetry/api';
import { allowLateAttributes } from '../../destinations/otlp/late-attributes.ts';
import type { Exporter } from '../../destinations/otlp/records.ts';
import { resourceAttributes } from '../../destinations/otlp/resource.ts';
import { type Signal, variableOf } from '../../destinations/otlp/settings.ts';
import { reportDegraded } from '../../internals/guard.ts';
import {
  earlyUsersOfApi,
  forward,
  type LogsApi,
  offerLoggerProvider,
  registered,
  registeredVersion,
  SLOTS,
  type Slot,
  yieldToApp,
} from '../../internals/otel/provider-override.ts';
import { appResource } from '../../internals/otel/sdk.ts';
import { envSetting, parseSwitch, readEnv } from '../../runtime/env.ts';
import type { StartOptions } from '../options.ts';
import { createPipelines, sendErrorsThrough } from './pipelines.ts';
import { createProviders, registerProviders } from './providers.ts';
import { withTidyEnv } from './sdk-env.ts';

/** The OpenTelemetry SDK as far as we have set it up. */
export interface OwnSdk extends Exporter {
  /** Whether the provider that is registered now is ours. */
  owns(slot: Slot): boolean;
}

const SLOT_OF = { traces: 'trace', logs: 'logs', metrics: 'metrics' } as const;

/** Sets up what the app has not. `onTaken` is told when the app later registers a provider in the place of ours. */
export function startOwnSdk(options: StartOptions, onTaken: (slot: Slot) => void): OwnSdk | undefined {
  const signals = signalsToExport(options);
  if (signals.length === 0) return undefined;
  // The app's resource wins, so that our log records and its spans name the same service.
  const attributes = { ...resourceAttributes(options.serviceName), ...appResource() };
  const pipelines = createPipelines(signals, options);
  const free = SLOTS.filter((slot) => !registered(slot));
  const tellEarlyUsers = earlyUsersOfApi();
  const providers = withTidyEnv(() => {
    const providers = createProviders(pipelines, attributes);
    registerProviders(providers);
    return providers;
  });
  const { trace: spans, logs } = providers;
  // API 1.10 holds the logger provider too. Libraries that were written before it use `@opentelemetry/api-logs`.
  if (logs) (Reflect.get(api, 'logs') as LogsApi | undefined)?.setGlobalLoggerProvider(logs);
  const logsOffer = logs && offerLoggerProvider(logs, () => releaseProvider('logs'));
  const ours = new Set(free.filter((slot) => registered(slot)));
  const successor = (slot: Slot) => () => (ours.has(slot) ? undefined : registered(slot));

  if (logs) forward(logs, 'getLogger', ['emit', 'enabled'], successor('logs'));
  if (spans && ours.has('trace')) {
    forward(spans, 'getTracer', ['startSpan', 'startActiveSpan'], successor('trace'));
  } else if (spans) {
    const cause = `another copy of @opentelemetry/api (${registeredVersion()}) is in use, so no spans are made`;
    reportDegraded('api', `${cause}. Run "npm ls @opentelemetry/api" and keep one version.`);
  }
  allowLateAttributes(ours.has('trace') && pipelines.takesLateAttributes, pipelines.spans?.isFiltered);
  tellEarlyUsers(ours.has('trace') ? spans : undefined, logs);

  const flush = async (ms: number) =>
    (await Promise.all(pipelines.exporters.map((one) => one.flush(ms)))).every(Boolean);
  const restoreLogs = sendErrorsThrough(pipelines, attributes, flush);
  const unregister = yieldToApp([...ours], releaseProvider);
  const releaseLogs = (): void => {
    restoreLogs();
    logsOffer?.release();
    unregister('logs');
  };
  function releaseProvider(slot: Slot): void {
    ours.delete(slot);
    if (slot === 'trace') allowLateAttributes(false);
    if (slot === 'logs') releaseLogs();
    else logsOffer?.expectRegistration();
    onTaken(slot);
  }
  return {
    owns: (slot) => ours.has(slot),
    flush,
    close() {
      releaseLogs();
      unregister();
      ours.clear();
      allowLateAttributes(false);
      for (const exporter of pipelines.exporters) exporter.close();
      for (const provider of [spans, logs, providers.metrics]) provider?.shutdown().catch(() => {});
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
