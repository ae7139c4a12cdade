import { hostname } from 'node:os';
import { appSentryClient } from '../../internals/sentry/carrier.ts';
import { builtIn, type Destination } from '../../record/dispatch/destination.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { readEnv } from '../../runtime/env.ts';
import { warnOnce } from '../../runtime/warn.ts';
import type { SentryEvent, SentryTransportFactory } from '../../wire/sentry.ts';
import { deployment, foreignOrigin } from '../deployment.ts';
import { offerDirectTarget } from '../direct.ts';
import { sentryBackend } from './dsn.ts';
import { eventJson } from './envelope.ts';
import { type EventMetadata, standaloneEvent } from './event.ts';
import { customTransport, httpTransport } from './transport.ts';

export interface SentryOptions {
  /** The project's DSN, from "Client Keys" in its settings. */
  dsn: string;
  /** A Sentry transport factory, such as `makeNodeTransport`. Default: the built-in one, which outlasts a crash. */
  transport?: SentryTransportFactory;
  /** Default: that of `start()`, else `SENTRY_ENVIRONMENT`, else `deployment.environment.name`, else `production`. */
  environment?: string;
  /** Default: that of `start()`, else `SENTRY_RELEASE`, else `service.version`. */
  release?: string;
}

/** Variables of Sentry's SDK that mean nothing without its client. */
const NEED_CLIENT = [
  'SENTRY_TRACES_SAMPLE_RATE',
  'SENTRY_TRACE_LIFECYCLE',
  'SENTRY_SPOTLIGHT',
  'SENTRY_DEBUG',
  'SENTRY_TRACE',
  'SENTRY_BAGGAGE',
];

/** Speaks Sentry's protocol itself, so it needs no Sentry package and cannot pick up the app's scope. */
export function dsnDestination(options: SentryOptions): Destination & { close(): void } {
  const backend = sentryBackend(options.dsn);
  const transport = options.transport ? customTransport(backend, options.transport) : httpTransport(backend);
  const host = readEnv('SENTRY_NAME') ?? hostname();
  const sender = (): EventMetadata => {
    const { release, environment } = deployment('sentry');
    return { release: options.release || release, environment: options.environment || environment, host };
  };
  let isFirst = true;

  const destination = builtIn('sentry', {
    name: 'sentry',
    send(snapshot: Snapshot) {
      // Not before the first error, because the app may still call `Sentry.init`, which reads these variables.
      if (isFirst) warnOfUnusedVariables();
      isFirst = false;
      const origin = foreignOrigin();
      const event = standaloneEvent(snapshot, origin ?? sender());
      if (!origin) addDebugIds(event, snapshot);
      const payload = options.transport ? event : eventJson(event);
      return transport.send([{ event_id: event.event_id }, [[{ type: 'event' }, payload]]]);
    },
    flush: transport.flush,
    close: transport.close,
  });
  if (!options.transport) offerDirectTarget(destination, () => ({ backend, sender: sender() }));
  return destination;
}

/** Lets Sentry find the source maps that were uploaded for the scripts in the event's stacks. */
function addDebugIds(event: SentryEvent, { errors }: Snapshot): void {
  const ids = new Map<string, string>();
  for (const { frames } of errors) for (const { file, debugId } of frames) if (file && debugId) ids.set(file, debugId);
  const images = Array.from(ids, ([code_file, debug_id]) => ({ type: 'sourcemap' as const, code_file, debug_id }));
  if (images.length > 0) event.debug_meta = { images };
}

function warnOfUnusedVariables(): void {
  const unused = NEED_CLIENT.filter((name) => !/^(0|false|off|no)?$/i.test(readEnv(name) ?? ''));
  if (unused.length === 0 || appSentryClient()) return;
  const remedy = 'Faultline sends only errors to Sentry; call Sentry.init() for the rest';
  warnOnce('sentry variables', `${unused.join(', ')} has no effect without Sentry's own SDK. ${remedy}.`);
}
