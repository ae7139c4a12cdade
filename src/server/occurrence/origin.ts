import { type AttributeValue, type FlatAttributes, WIRE } from '../../wire/attributes.ts';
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
const RECORD_KEYS = ['service.name', 'service.version', 'deployment.environment.name', 'host.name', 'process.pid'];

// All the records of a resource share one object, so it is read once.
const origins = new WeakMap<FlatAttributes, Origin>();

/**
 * The resource that one record speaks for. Our SDK cannot change the resource of the app's own provider, so it puts
 * the release, the environment, and the identity of a process that has died on the record itself.
 */
export function resourceOf(resource: FlatAttributes, attributes: FlatAttributes): FlatAttributes {
  const stated = WIRE.eventId in attributes ? RECORD_KEYS.filter((key) => attributes[key] !== undefined) : [];
  if (stated.every((key) => attributes[key] === resource[key])) return resource;
  return { ...resource, ...Object.fromEntries(stated.map((key) => [key, attributes[key] as AttributeValue])) };
}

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
