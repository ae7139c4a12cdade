import { hasDestination } from '../../record/destinations.ts';
import { eventIdOf } from '../../record/record.ts';
import type { Snapshot } from '../../record/snapshot.ts';
import type { AppClient } from './carrier.ts';

const SAME_CRASH_MS = 1000;

/**
 * Sentry captures crashes and failed requests by itself. This drops its copy of an error that we have recorded, and
 * never an event that the app asked for. Returns a function that must be told of each occurrence that we send.
 */
export function dropAutomaticCopies(client: AppClient): (snapshot: Snapshot) => void {
  let crashedAt = Number.NEGATIVE_INFINITY;
  client.addEventProcessor((event, hint) => {
    const { originalException: thrown, mechanism } = hint;
    if (!('originalException' in hint) || !mechanism?.type?.startsWith('auto.') || !hasDestination('sentry'))
      return event;
    if (Object(thrown) === thrown) return eventIdOf(thrown) === undefined ? event : null;
    // A thrown string has no identity, so only its timing ties it to the crash that we sent.
    return mechanism.type.startsWith('auto.node.onun') && performance.now() - crashedAt < SAME_CRASH_MS ? null : event;
  });
  return ({ handled }) => {
    if (!handled) crashedAt = performance.now();
  };
}
