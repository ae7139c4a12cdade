import type { FlatAttributes } from '../../wire/attributes.ts';
import { boundAttributes, labelOf } from './bounds.ts';

/** What a resource says about the program that sent a record. */
export interface Origin {
  readonly service: string;
  readonly environment?: string;
  readonly release?: string;
  readonly language?: string;
  readonly resource: FlatAttributes;
}

const RESOURCE_BUDGET = 4096;

// All the records of a resource share one object, so it is read once.
const origins = new WeakMap<FlatAttributes, Origin>();

export function originOf(resource: FlatAttributes): Origin {
  let origin = origins.get(resource);
  if (!origin) {
    origin = {
      service: labelOf(resource['service.name']) || 'unknown_service',
      environment: labelOf(resource['deployment.environment.name'] ?? resource['deployment.environment']) || undefined,
      release: labelOf(resource['service.version']) || undefined,
      language: labelOf(resource['telemetry.sdk.language']) || undefined,
      resource: boundAttributes(Object.entries(resource), RESOURCE_BUDGET),
    };
    origins.set(resource, origin);
  }
  return origin;
}
