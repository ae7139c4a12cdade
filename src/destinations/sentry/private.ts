import { hostname } from 'node:os';
import { builtIn, type Destination } from '../../record/dispatch/destination.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { readEnv } from '../../runtime/env.ts';
import type { SentryTransportFactory } from '../../wire/sentry.ts';
import { sentryBackend } from './dsn.ts';
import { eventJson } from './envelope.ts';
import { addShortTags, sentryEvent } from './event.ts';
import { customTransport, httpTransport } from './transport.ts';

export interface SentryOptions {
  /** The project's DSN, from "Client Keys" in its settings. */
  dsn: string;
  /** A Sentry transport factory, such as `makeNodeTransport`. Default: the built-in one, which outlasts a crash. */
  transport?: SentryTransportFactory;
  /** Default: `SENTRY_ENVIRONMENT`, else `production`. */
  environment?: string;
  /** Default: `SENTRY_RELEASE`. */
  release?: string;
}

/** Speaks Sentry's protocol itself, so it needs no Sentry package and cannot pick up the app's scope. */
export function privateDestination(options: SentryOptions): Destination & { close(): void } {
  const backend = sentryBackend(options.dsn);
  const transport = options.transport ? customTransport(backend, options.transport) : httpTransport(backend);
  const environment = options.environment || readEnv('SENTRY_ENVIRONMENT') || 'production';
  const release = options.release || readEnv('SENTRY_RELEASE');
  const serverName = readEnv('SENTRY_NAME') ?? hostname();
  const runtime = { name: 'node', version: process.version };

  return builtIn('sentry', {
    name: 'sentry',
    send(snapshot: Snapshot) {
      const event = addShortTags(sentryEvent(snapshot));
      event.environment = environment;
      if (release) event.release = release;
      event.server_name = serverName;
      event.contexts.runtime = runtime;
      return transport.send([
        { event_id: event.event_id },
        [[{ type: 'event' }, options.transport ? event : eventJson(event)]],
      ]);
    },
    flush: transport.flush,
    close: transport.close,
  });
}
