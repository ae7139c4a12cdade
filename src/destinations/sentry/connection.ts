import type { AppClient, AppScope } from '../../internals/sentry/carrier.ts';
import { Dropped } from '../../record/dispatch/dropped.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { waitUntil } from '../../runtime/wait.ts';
import type { Envelope, SentryEvent } from '../../wire/sentry.ts';
import { transportFor } from './app-transport.ts';
import { cloneStacks, jsonIfUnchanged, type Stacks } from './clone.ts';
import { dedupeAutomaticCaptures } from './dedupe.ts';
import { sentryEvent } from './event.ts';
import { type Pipeline, pipelineOf } from './pipeline.ts';
import type { EnvelopeTransport } from './transport.ts';

/** Bounds the events that an asynchronous `beforeSend` or processor may hold. */
const MAX_PROCESSING = 50_000;
/** Sentry does not tell its hooks the time-out of a flush, so this is its default for shutting down. */
const APP_FLUSH_MS = 2000;

/** Our events for one client of the app's: through its pipeline, then through our queue to its project. */
export class Connection {
  readonly #pipeline: Pipeline;
  readonly #transport: EnvelopeTransport;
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
    this.#transport = transportFor(client);
    this.#pipeline = pipelineOf(client);
    this.#noteSent = dedupeAutomaticCaptures(client);
    client.on('flush', () => {
      const done = () => client._numProcessing--;
      client._numProcessing++;
      this.flush(APP_FLUSH_MS).then(done, done);
    });
  }

  send(snapshot: Snapshot, scope: AppScope): Promise<void> {
    if (this.#processing >= MAX_PROCESSING) throw this.#full;
    this.#noteSent(snapshot);
    const event = sentryEvent(snapshot);
    const originals = cloneStacks(event);
    return new Promise((resolve, reject) => {
      let sent = false;
      const onEnvelope = (envelope: Envelope) => {
        sent = true;
        return this.#transport.send(this.#outgoing(envelope, originals)).then(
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
      const processing = this.#pipeline(event, scope, onEnvelope);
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
    return this.#transport.flush(Math.max(0, deadline - performance.now()));
  }

  #outgoing([headers, items]: Envelope, originals: Stacks): Envelope {
    const [item, ...attachments] = items;
    const json = item && this.#transport.takesJson && jsonIfUnchanged(item[1] as SentryEvent, originals);
    // Sentry corrects an event's time by `sent_at`, which a retry would make wrong.
    return [{ ...headers, sent_at: undefined }, json ? [[item[0], json], ...attachments] : items];
  }
}
