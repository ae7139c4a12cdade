import { appDestination } from '../destinations/sentry/app.ts';
import { dsnDestination } from '../destinations/sentry/dsn-destination.ts';
import { appSentryClient } from '../internals/sentry/carrier.ts';
import { setDefaultSentryDestination } from '../record/dispatch/destinations.ts';
import { readEnv } from '../runtime/env.ts';
import { warnOnce } from '../runtime/warn.ts';

/**
 * Sends to the app's Sentry client whenever it has one, else to the DSN if there is one. A Sentry destination that the
 * app adds itself outranks both. Returns the undo.
 */
export function connectSentry(dsn: string | undefined = readEnv('SENTRY_DSN')): () => void {
  const own = dsn === undefined || appSentryClient() ? undefined : dsnDestinationOrWarn(dsn);
  let apps = appDestination();
  // Look for the app's Sentry client again after start-up, so that its outbox is sent before the first error.
  const later = setImmediate(() => {
    apps = appDestination();
  }).unref();
  const remove = setDefaultSentryDestination(() => (appSentryClient() ? apps : own));
  return () => {
    clearImmediate(later);
    remove();
    own?.close();
  };
}

function dsnDestinationOrWarn(dsn: string): ReturnType<typeof dsnDestination> | undefined {
  try {
    return dsnDestination({ dsn });
  } catch (error) {
    warnOnce('SENTRY_DSN', `SENTRY_DSN is ignored, because ${(error as Error).message.replace('faultline: ', '')}`);
    return undefined;
  }
}
