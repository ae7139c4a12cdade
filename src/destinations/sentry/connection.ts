import type { Snapshot } from '../../record/snapshot.ts';
import { readEnv } from '../../runtime/env.ts';
import { waitUntil } from '../../runtime/wait.ts';
import { Dropped } from '../dropped.ts';
import type { AppClient, AppScope } from './carrier.ts';
import { dropAutomaticCopies } from './copies.ts';
import { sentryBackend } from './dsn.ts';
import { sentryEvent } from './event.ts';
import { type Pipeline, pipelineOf } from './pipeline.ts';
import type { Envelope } from './protocol.ts';
import { httpLink, type Link, transportLink } from './transport.ts';

/** Bounds the events that an asynchronous `beforeSend` or processor may hold. */
const MAX_PROCESSING = 50_000;
/** Sentry does not tell its hooks the time-out of a flush, so this is its default for shutting down. */
const APP_FLUSH_MS = 2000;

/** Our events for one client of the app's: through its pipeline, then through our queue to its project. */
export class Connection {
  readonly #pipeline: Pipeline;
  readonly #link: Link;
  readonly #noteSent: (snapshot: Snapshot) => void;
  readonly #filtered = new Dropped(
    'filtered',
    "the app's Sentry client discarded it (beforeSend, a filter or sampleRate)",
  );
  readonly #full = new Dropped(
    'queue_full',
    "the app's Sentry hooks do not finish; check beforeSend and its processors",
  );
  #processing = 0;

  constructor(client: AppClient) {
    this.#link = linkFor(client);
    this.#pipeline = pipelineOf(client);
    this.#noteSent = dropAutomaticCopies(client);
    client.on('flush', () => {
      const done = () => client._numProcessing--;
      client._numProcessing++;
      this.flush(APP_FLUSH_MS).then(done, done);
    });
  }

  send(snapshot: Snapshot, scope: AppScope): Promise<void> {
    if (this.#processing >= MAX_PROCESSING) throw this.#full;
    this.#noteSent(snapshot);
    return new Promise((resolve, reject) => {
      let sent = false;
      const onEnvelope = (envelope: Envelope) => {
        sent = true;
        // Sentry corrects an event's time by this header, which a retry would make wrong.
        envelope[0].sent_at = undefined;
        return this.#link.send(envelope).then(
          () => {
            resolve();
            return { statusCode: 200 };
          },
          (why) => {
            reject(why);
            return {};
          },
        );
      };
      const processing = this.#pipeline(sentryEvent(snapshot), scope, onEnvelope);
      const processed = () => {
        this.#processing--;
        if (!sent) reject(this.#filtered);
      };
      this.#processing++;
      processing.then(processed, processed);
    });
  }

  async flush(timeoutMs: number): Promise<boolean> {
    const deadline = performance.now() + timeoutMs;
    if (this.#processing > 0 && !(await waitUntil(() => this.#processing === 0, timeoutMs))) return false;
    return this.#link.flush(Math.max(0, deadline - performance.now()));
  }
}

function linkFor(client: AppClient): Link {
  const { protocol, publicKey, host, port, path, projectId } = client.getDsn() ?? {};
  const backend = sentryBackend(
    `${protocol}://${publicKey}@${host}${port && `:${port}`}/${path && `${path}/`}${projectId}`,
  );
  const { transport, transportOptions = {}, tunnel } = client.getOptions();
  const { headers = {}, bufferSize, ...special } = transportOptions;
  const proxied = readEnv('http_proxy') ?? readEnv('https_proxy');
  // Only our own HTTP client can deliver while the process ends, so it stands in wherever it would do the same.
  if (transport.name === 'makeNodeTransport' && !tunnel && !proxied && Object.keys(special).length === 0) {
    const { 'user-agent': versioned, ...lasting } = headers;
    return httpLink({ ...backend, headers: lasting });
  }
  // A second transport, so that a burst of ours cannot fill the buffer that the app's own events go through.
  const url = tunnel && URL.canParse(tunnel) ? tunnel : backend.url;
  return transportLink({ ...backend, url }, transport, { tunnel, ...transportOptions });
}
