// Lets the background thread send one snapshot by itself, while the app's thread cannot run any code.
// That thread's bundle includes this file, so it must import no package and no queue.
import type { Attributes } from '@opentelemetry/api';
import type { Backend } from '../delivery/backend.ts';
import { exportResultOf } from '../delivery/export-result.ts';
import { post } from '../delivery/request.ts';
import { defaultCertificates, type Route, routeTo } from '../delivery/route.ts';
import type { Destination } from '../record/dispatch/destination.ts';
import { activeDestinations } from '../record/dispatch/destinations.ts';
import type { Snapshot } from '../record/snapshot/snapshot.ts';
import { shared } from '../runtime/shared.ts';
import { encodeLogs } from './otlp/encode.ts';
import { errorRecordAsJson, logRecordOf } from './otlp/error-record.ts';
import { serializeEnvelope } from './sentry/envelope.ts';
import { type EventMetadata, standaloneEvent } from './sentry/event.ts';

type Target = { readonly backend: Backend } & ({ readonly resource: Attributes } | { readonly sender: EventMetadata });

/** All that another thread needs to send to one backend, as plain data. */
export type DirectTarget = Target & { readonly route: Route; readonly trusted: readonly string[] | undefined };

const offers = shared('destinations.direct', () => new WeakMap<Destination, () => Target>());

/** For a destination that uses our own HTTP client and runs no hook of the app's. */
export function offerDirectTarget(destination: Destination, describe: () => Target): void {
  offers().set(destination, describe);
}

/** The active destinations that another thread can send to. Call it on the app's thread. */
export function directTargets(): DirectTarget[] {
  return activeDestinations().flatMap((destination) => {
    const target = offers().get(destination)?.();
    if (!target) return [];
    const trusted = target.backend.url.startsWith('https:') ? defaultCertificates() : undefined;
    return { ...target, route: routeTo(target.backend), trusted };
  });
}

/** Tries each target once. Resolves to whether all of them accepted the snapshot. */
export async function sendDirect(targets: readonly DirectTarget[], snapshot: Snapshot): Promise<boolean> {
  const send = async (target: DirectTarget) => {
    const response = await post({ ...target, body: bodyFor(target, snapshot) });
    return exportResultOf(response, target.backend).outcome === 'delivered';
  };
  return (await Promise.all(targets.map(send))).every(Boolean);
}

function bodyFor(target: Target, snapshot: Snapshot): string | Uint8Array {
  if ('sender' in target) {
    const event = standaloneEvent(snapshot, target.sender);
    return serializeEnvelope([{ event_id: event.event_id }, [[{ type: 'event' }, event]]]);
  }
  const record = logRecordOf(snapshot, { attributes: target.resource });
  return target.backend.protocol === 'http/json' ? errorRecordAsJson(record) : encodeLogs([record]);
}
