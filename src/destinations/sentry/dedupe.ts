import { isObject } from '../../errors/read/access.ts';
import type { AppClient } from '../../internals/sentry/carrier.ts';
import { hasDestination } from '../../record/dispatch/destinations.ts';
import { eventIdOf } from '../../record/record.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';

/** The mechanisms of Sentry's own captures. Before Sentry 10, those of crashes had no prefix. */
const AUTOMATIC = /^(?:auto\.|onuncaughtexception|onunhandledrejection)/;
const SAME_CRASH_MS = 1000;
/** Express takes one turn of the event loop for each router that an error leaves. */
const TURNS_TO_HANDLER = 8;

/**
 * Sentry captures crashes and failed requests by itself. This drops its copy of an error that we have recorded, and
 * never an event that the app asked for. Returns a function that must be told of each occurrence that we send.
 */
export function dedupeAutomaticCaptures(client: AppClient): (snapshot: Snapshot) => void {
  let crashedAt = Number.NEGATIVE_INFINITY;
  client.addEventProcessor((event, hint) => {
    const { originalException: thrown, mechanism: { type = '' } = {} } = hint;
    if (!('originalException' in hint) || !AUTOMATIC.test(type) || !hasDestination('sentry')) return event;
    if (!isObject(thrown)) {
      // A thrown string has no identity, so only its timing ties it to the crash that we sent.
      return type.includes('onun') && performance.now() - crashedAt < SAME_CRASH_MS ? null : event;
    }
    if (eventIdOf(thrown)) return null;
    // Sentry sees a route fail before the framework's error handler does.
    return /express|fastify/.test(type) ? isRecordedSoon(thrown).then((recorded) => (recorded ? null : event)) : event;
  });
  return ({ handled }) => {
    if (!handled) crashedAt = performance.now();
  };
}

async function isRecordedSoon(error: object): Promise<boolean> {
  for (let turn = 0; turn < TURNS_TO_HANDLER && !eventIdOf(error); turn++) await new Promise(setImmediate);
  return eventIdOf(error) !== undefined;
}
