import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { type AppClient, type AppScope, appSentryClient, appSentryScope } from '../../internals/sentry/carrier.ts';
import { joinFlush, type Pipeline, pipelineOf } from '../../internals/sentry/client.ts';
import { builtIn, type Destination, Dropped } from '../../record/dispatch/destination.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { shared } from '../../runtime/shared.ts';
import { tryTo } from '../../runtime/try.ts';
import { waitUntil } from '../../runtime/wait.ts';
import type { Envelope, SentryEvent, SentryFrame } from '../../wire/sentry.ts';
import { deployment, foreignOrigin, givenDeployment } from '../deployment.ts';
import { mergeContext } from './context.ts';
import { dedupeAutomaticCaptures } from './dedupe.ts';
import { addShortTags, sentryEvent } from './event.ts';
import { type EnvelopeTransport, transportFor } from './transport.ts';

const NO_CLIENT =
  'the app has no Sentry client. Install @sentry/node and call Sentry.init({ dsn }), or use sentryDestination({ dsn })';
const DISABLED =
  "the app's Sentry client is closed, disabled or without a valid DSN. Check the options of Sentry.init()";
const FILTERED = "the app's Sentry client discarded it (beforeSend, a filter or sampleRate)";
const STUCK = "the app's Sentry hooks do not finish; check beforeSend and its processors";
/** Bounds the events that an asynchronous `beforeSend` or processor may hold. */
const MAX_PROCESSING = 50_000;
/** Sentry does not tell its hooks the time-out of a flush, so this is its default for shutting down. */
const APP_FLUSH_MS = 2000;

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
  return builtIn('sentry', {
    name: 'sentry',
    send(snapshot) {
      const scope = appSentryScope();
      const client = appSentryClient();
      if (!client) throw scope ? new Dropped('client_disabled', DISABLED) : new Dropped('no_client', NO_CLIENT);
      latest = connectionTo(client);
      return latest.send(snapshot, scope as AppScope);
    },
    flush: (timeoutMs) => latest?.flush(timeoutMs),
  });
}

function connectionTo(client: AppClient): Connection {
  const connection = connections().get(client) ?? new Connection(client);
  connections().set(client, connection);
  return connection;
}

/** Our events for one client of the app's: through its pipeline, then through our queue to its project. */
class Connection {
  readonly #client: AppClient;
  readonly #pipeline: Pipeline | undefined;
  readonly #transport: EnvelopeTransport;
  readonly #noteSent: (snapshot: Snapshot) => void;
  #processing = 0;

  constructor(client: AppClient) {
    this.#client = client;
    this.#transport = transportFor(client);
    this.#pipeline = pipelineOf(client);
    this.#noteSent = dedupeAutomaticCaptures(client);
    joinFlush(client, () => this.flush(APP_FLUSH_MS));
  }

  send(snapshot: Snapshot, scope: AppScope): Promise<void> | undefined {
    if (this.#processing >= MAX_PROCESSING) throw new Dropped('queue_full', STUCK);
    this.#noteSent(snapshot);
    // The context is added after the client's processors, which may have a better one.
    const { request, transaction, breadcrumbs, ...rest } = withOwnStacks(sentryEvent(snapshot));
    const context = { request, transaction, breadcrumbs };
    const event = Object.assign(rest, this.#sender());
    const onEvent = (prepared: SentryEvent) => addShortTags(mergeContext(prepared, context, this.#client.getOptions()));
    const pipeline = this.#pipeline;
    if (!pipeline) return void this.#client.captureEvent(onEvent(event), {}, scope);
    return new Promise((resolve, reject) => {
      let sending: Promise<void> | undefined;
      const onEnvelope = ([headers, items]: Envelope) => {
        // Sentry corrects an event's time by `sent_at`, which a retry would make wrong.
        sending = this.#transport.send([{ ...headers, sent_at: undefined }, items]);
        resolve(sending);
        return sending.then(
          () => ({ statusCode: 200 }),
          () => ({}),
        );
      };
      const processed = () => {
        this.#processing--;
        if (!sending) reject(new Dropped('filtered', FILTERED));
      };
      const processing = pipeline(event, scope, { onEvent, onEnvelope });
      if (!processing) return resolve();
      this.#processing++;
      processing.then(processed, processed);
    });
  }

  async flush(timeoutMs: number): Promise<boolean> {
    const deadline = performance.now() + timeoutMs;
    if (this.#processing > 0 && !(await waitUntil(() => this.#processing === 0, timeoutMs))) return false;
    return this.#transport.flush(Math.max(0, deadline - performance.now()));
  }

  /** The options of `start()` outrank those of `Sentry.init`, which outrank the variables. */
  #sender(): Partial<SentryEvent> {
    const origin = foreignOrigin();
    if (origin) return { release: origin.release, environment: origin.environment, server_name: origin.host };
    const [given, client, defaults] = [givenDeployment(), this.#client.getOptions(), deployment('sentry')];
    return {
      release: given.release ?? client.release ?? defaults.release,
      environment: given.environment ?? client.environment ?? defaults.environment,
    };
  }
}

/** Sentry and the app's hooks change frames in place, so the event gets copies of the shared ones. */
function withOwnStacks(event: SentryEvent): SentryEvent {
  for (const exception of event.exception.values) {
    exception.stacktrace &&= { frames: exception.stacktrace.frames.map(copyFrame) };
  }
  return event;
}

/** Names every field, also the one that Sentry adds: V8 is slow to grow an object that a spread has made. */
function copyFrame(frame: SentryFrame): SentryFrame & { debug_id: undefined } {
  return {
    function: frame.function,
    in_app: frame.in_app,
    filename: frame.filename,
    module: frame.module,
    lineno: frame.lineno,
    colno: frame.colno,
    pre_context: frame.pre_context?.slice(),
    context_line: frame.context_line,
    post_context: frame.post_context?.slice(),
    vars: frame.vars && { ...frame.vars },
    debug_id: undefined,
  };
}

function atFirstRequest(step: () => void): void {
  const name = 'http.server.request.start';
  subscribe(name, function once() {
    // Later, because removing a subscriber now would make Node skip the next one.
    process.nextTick(unsubscribe, name, once);
    // If this fails, the first error meets the same failure, and reports it.
    tryTo(step);
  });
}
