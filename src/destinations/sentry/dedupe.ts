import { isObject } from '../../errors/read/access.ts';
import type { AppClient } from '../../internals/sentry/carrier.ts';
import { addFirstProcessor } from '../../internals/sentry/client.ts';
import { hasDestination } from '../../record/dispatch/destinations.ts';
import { eventIdOf } from '../../record/record.ts';
import { isPending, isRecordedFailure } from '../../record/request/noted-errors.ts';
import { activeScope, type Scope } from '../../record/scope/scope.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { waitUntil } from '../../runtime/wait.ts';

/** The mechanisms of Sentry's own captures. Before Sentry 10, those of crashes had no prefix. */
const AUTOMATIC = /^(?:auto\.|onuncaughtexception|onunhandledrejection)/;
const FRAMEWORK = /express|fastify|koa|hono|nestjs|nextjs/;
const SAME_CRASH_MS = 1000;
/** Express takes one turn of the event loop for each router that an error leaves. */
const TURNS_TO_HANDLER = 8;
/** How long the app's error handlers may take to answer. After that, two copies are better than none. */
const MAX_HANDLER_MS = 10_000;

/**
 * Sentry captures crashes and failed requests by itself. This drops its copy of an error that we have recorded, and
 * never an event that the app asked for. Returns a function that must be told of each occurrence that we send.
 */
export function dedupeAutomaticCaptures(client: AppClient): (snapshot: Snapshot) => void {
  let crashedAt = Number.NEGATIVE_INFINITY;
  addFirstProcessor(client, (event, hint) => {
    const { originalException: thrown, mechanism: { type = '' } = {} } = hint;
    if (!('originalException' in hint) || !AUTOMATIC.test(type) || !hasDestination('sentry')) return event;
    const scope = activeScope();
    if (isRecorded(thrown, scope)) return null;
    // Sentry sees a route fail before the framework's error handlers do, and so before we decide about the error.
    if (FRAMEWORK.test(type)) return isRecordedSoon(thrown, scope).then((recorded) => (recorded ? null : event));
    // A thrown string has no identity, so only its timing ties it to the crash that we sent.
    const isSameCrash = !isObject(thrown) && type.includes('onun') && performance.now() - crashedAt < SAME_CRASH_MS;
    return isSameCrash ? null : event;
  });
  return ({ handled }) => {
    if (!handled) crashedAt = performance.now();
  };
}

function isRecorded(thrown: unknown, scope: Scope | undefined): boolean {
  return eventIdOf(thrown) !== undefined || (scope !== undefined && isRecordedFailure(scope, thrown));
}

async function isRecordedSoon(thrown: unknown, scope: Scope | undefined): Promise<boolean> {
  for (let turn = 0; turn < TURNS_TO_HANDLER && !isRecorded(thrown, scope); turn++) await new Promise(setImmediate);
  if (scope) await waitUntil(() => !isPending(scope, thrown), MAX_HANDLER_MS);
  return isRecorded(thrown, scope);
}
