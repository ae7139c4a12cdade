import { hostname } from 'node:os';
import type { Attributes } from '@opentelemetry/api';
import { readEnv } from '../../runtime/env.ts';
import { VERSION } from '../../wire/version.ts';
import { deployment, deploymentAttributes, type Origin, originAttributes, variableResource } from '../deployment.ts';

const SDK = { 'telemetry.sdk.name': 'faultline', 'telemetry.sdk.version': VERSION };

/**
 * Says who is sending. The SDK's own detectors are not used: they export the command line, where secrets often are,
 * and some values arrive only asynchronously, too late for a crash at start-up.
 */
export function resourceAttributes(serviceName: string | undefined): Attributes {
  const given = variableResource();
  return {
    'telemetry.sdk.language': 'nodejs',
    'telemetry.distro.name': 'faultline',
    'telemetry.distro.version': VERSION,
    'host.name': hostname(),
    'process.pid': process.pid,
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    ...given,
    ...deploymentAttributes(deployment()),
    'service.name': serviceName ?? readEnv('OTEL_SERVICE_NAME') ?? given['service.name'] ?? 'unknown_service:node',
  };
}

/** The resource of an error's record. No OpenTelemetry SDK makes that record, so it names this package as its SDK. */
export function errorResource(attributes: Attributes): Attributes {
  return { ...SDK, ...attributes, ...deploymentAttributes(deployment()) };
}

/** The resource of another process. This process's other attributes, such as its container, may not be true of it. */
export function originResource(origin: Origin): Attributes {
  return { ...SDK, 'telemetry.sdk.language': 'nodejs', ...originAttributes(origin) };
}
