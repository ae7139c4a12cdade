import { appDestination } from '../destinations/sentry/app.ts';
import { privateDestination } from '../destinations/sentry/private.ts';
import { appSentryClient } from '../internals/sentry/carrier.ts';
import { setFallbackDestination } from '../record/dispatch/destinations.ts';
import { readEnv } from '../runtime/env.ts';
import { warnOnce } from '../runtime/warn.ts';

/**
 * Sends to the app's Sentry client whenever it has one, else to the DSN if there is one. A Sentry destination that the
 * app adds itself outranks both. Returns the undo.
 */
export function connectSentry(dsn: string | undefined = readEnv('SENTRY_DSN')): () => void {
  const own = dsn === undefined || appSentryClient() ? undefined : privateOrWarn(dsn);
  let apps = appDestination();
  // Connecting is what sends the outbox, so a client that the app makes as it starts must not wait for a first error.
  const later = setImmediate(() => {
    apps = appDestination();
  }).unref();
  const remove = setFallbackDestination(() => (appSentryClient() ? apps : own));
  return () => {
    clearImmediate(later);
    remove();
    own?.close();
  };
}

function privateOrWarn(dsn: string): ReturnType<typeof privateDestination> | undefined {
  try {
    return privateDestination({ dsn });
  } catch (error) {
    warnOnce('SENTRY_DSN', `SENTRY_DSN is ignored, because ${(error as Error).message.replace('faultline: ', '')}`);
    return undefined;
  }
}
