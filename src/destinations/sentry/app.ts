import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type AppClient, type AppScope, appSentryClient, appSentryScope } from '../../internals/sentry/carrier.ts';
import type { Destination } from '../../record/dispatch/destination.ts';
import { Dropped } from '../../record/dispatch/dropped.ts';
import { shared } from '../../runtime/shared.ts';
import { Connection } from './connection.ts';

const NO_CLIENT =
  'the app has no Sentry client. Install @sentry/node and call Sentry.init({ dsn }), or use sentryDestination({ dsn })';
const DISABLED =
  "the app's Sentry client is closed, disabled or without a valid DSN. Check the options of Sentry.init()";

// Shared, so that a client gets one queue and one set of hooks however many destinations use it.
const connections = shared('sentry.connections', () => new WeakMap<AppClient, Connection>());

/** Sends through whichever client the app has at that moment, so `Sentry.init` may come before or after. */
export function appDestination(): Destination {
  let latest: Connection | undefined;
  const connect = () => {
    const client = appSentryClient();
    if (client) latest = connectionTo(client);
  };
  connect();
  // Sentry's own copy of a failed request can be dropped only if we are connected before it is made.
  if (!latest) atFirstRequest(connect);
  return {
    name: 'sentry',
    send(snapshot) {
      const scope = appSentryScope();
      const client = appSentryClient();
      if (!client) throw scope ? new Dropped('client_disabled', DISABLED) : new Dropped('no_client', NO_CLIENT);
      latest = connectionTo(client);
      return latest.send(snapshot, scope as AppScope);
    },
    flush: (timeoutMs) => latest?.flush(timeoutMs),
  };
}

function connectionTo(client: AppClient): Connection {
  const connection = connections().get(client) ?? new Connection(client);
  connections().set(client, connection);
  return connection;
}

function atFirstRequest(step: () => void): void {
  const name = 'http.server.request.start';
  subscribe(name, function once() {
    // Later, because removing a subscriber now would make Node skip the next one.
    process.nextTick(unsubscribe, name, once);
    try {
      step();
    } catch {
      // The first error meets the same failure, and reports it.
    }
  });
}
