import type { Destination } from '../../record/dispatch/destination.ts';
import { checkOptions, invalid } from '../../runtime/show.ts';
import { appDestination } from './app.ts';
import { dsnDestination, type SentryOptions } from './dsn-destination.ts';

export type { SentryOptions } from './dsn-destination.ts';

const KINDS = { transport: 'function', environment: 'string', release: 'string' };

/**
 * A destination that sends each occurrence to Sentry. Without options it goes through the app's own client, whose
 * scope and `beforeSend` apply. With a `dsn` it is private: it takes nothing from the app and needs no Sentry package.
 *
 * @example
 * addDestination(sentryDestination());
 * addDestination(sentryDestination({ dsn: process.env.SENTRY_DSN }));
 */
export function sentryDestination(options?: SentryOptions): Destination {
  if (options === undefined) return appDestination();
  // A DSN passed bare would be quoted, key and all, by the check below.
  if (typeof options === 'string') throw new TypeError('faultline: sentryDestination() takes { dsn }, not a string.');
  checkOptions('sentryDestination()', options, ['dsn', ...Object.keys(KINDS)]);
  if (Object.keys(options).length === 0) return appDestination();
  for (const [name, kind] of Object.entries(KINDS)) {
    const value = options[name as keyof typeof KINDS];
    if (value !== undefined && typeof value !== kind) throw invalid(`the Sentry option "${name}"`, `a ${kind}`, value);
  }
  return dsnDestination(options);
}
