import { hostname } from 'node:os';
import type { Attributes } from '@opentelemetry/api';
import { readEnv } from '../../runtime/env.ts';
import { pairsOf } from './settings.ts';

/**
 * Says who is sending. The SDK's own detectors are not used: they export the command line, where secrets often are,
 * and some values arrive only asynchronously, too late for a crash at start-up.
 */
export function resourceAttributes(serviceName: string | undefined): Attributes {
  const given = Object.fromEntries(pairsOf('OTEL_RESOURCE_ATTRIBUTES'));
  return {
    'telemetry.sdk.language': 'nodejs',
    'host.name': hostname(),
    'process.pid': process.pid,
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    ...given,
    'service.name': serviceName ?? readEnv('OTEL_SERVICE_NAME') ?? given['service.name'] ?? 'unknown_service:node',
  };
}
