import { hostname } from 'node:os';
import type { Attributes } from '@opentelemetry/api';
import { appResource } from '../internals/otel/sdk.ts';
import { injectedRelease } from '../internals/sentry/bundle.ts';
import { overrideResource } from '../record/otel/log-record.ts';
import { readEnv } from '../runtime/env.ts';
import { shared } from '../runtime/shared.ts';
import { pairsOf } from './otlp/settings.ts';

/** Which release runs in which environment. */
export interface Deployment {
  readonly release?: string | undefined;
  readonly environment?: string | undefined;
}

/** The process that an error comes from, as plain data. */
export interface Origin extends Deployment {
  readonly service: string;
  readonly host: string;
  readonly pid: number;
}

const state = shared('deployment', () => ({
  given: {} as Deployment,
  /** The attributes of the resource that errors are sent under, once OpenTelemetry is set up. */
  resource: undefined as Attributes | undefined,
  origin: undefined as Origin | undefined,
}));

/** Takes the options of `start()`, which outrank every variable. */
export function setDeployment({ release, environment }: Deployment): void {
  Object.assign(state(), { given: { release, environment }, resource: undefined });
  overrideResource(() =>
    state().origin ? originAttributes(state().origin as Origin) : deploymentAttributes(state().given),
  );
}

export function givenDeployment(): Deployment {
  return state().given;
}

export function setResource(attributes: Attributes): void {
  state().resource = attributes;
}

/** The options, else the backend's own settings, else the other backend's. */
export function deployment(backend: 'otlp' | 'sentry' = 'otlp'): Deployment {
  const sentry = {
    release: readEnv('SENTRY_RELEASE') ?? injectedRelease(),
    environment: readEnv('SENTRY_ENVIRONMENT'),
  };
  const otlp = {
    release: resourceValue('service.version'),
    environment: resourceValue('deployment.environment.name') ?? resourceValue('deployment.environment'),
  };
  const [own, other] = backend === 'otlp' ? [otlp, sentry] : [sentry, otlp];
  const { release = own.release ?? other.release, environment = own.environment ?? other.environment } = state().given;
  return { release, environment };
}

export function currentOrigin(): Origin {
  const service = resourceValue('service.name') ?? readEnv('OTEL_SERVICE_NAME') ?? 'unknown_service:node';
  return { service, ...deployment(), host: resourceValue('host.name') ?? hostname(), pid: process.pid };
}

/** What `fn` records synchronously is sent as coming from another process, such as one that has died. */
export function withOrigin<T>(origin: Origin, fn: () => T): T {
  const before = state().origin;
  state().origin = origin;
  try {
    return fn();
  } finally {
    state().origin = before;
  }
}

/** The origin of the `withOrigin` that is running, if one is. */
export function foreignOrigin(): Origin | undefined {
  return state().origin;
}

export function deploymentAttributes({ release, environment }: Deployment): Attributes {
  return {
    ...(release && { 'service.version': release }),
    ...(environment && { 'deployment.environment.name': environment }),
  };
}

export function originAttributes(origin: Origin): Attributes {
  return {
    'service.name': origin.service,
    'host.name': origin.host,
    'process.pid': origin.pid,
    ...deploymentAttributes(origin),
  };
}

function resourceValue(key: string): string | undefined {
  const resource = state().resource ?? { ...variableResource(), ...appResource() };
  // The tracer provider that Sentry makes gives Sentry's own version as the version of the service.
  const value = (resource['service.namespace'] === 'sentry' ? variableResource() : resource)[key];
  return String(value ?? '') || undefined;
}

export function variableResource(): Attributes {
  return Object.fromEntries(pairsOf('OTEL_RESOURCE_ATTRIBUTES'));
}
