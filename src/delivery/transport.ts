import { warnOnce } from '../runtime/warn.ts';
import { type Answer, type Backend, type Body, describeBackend, type Sender } from './backend.ts';
import { Backoff } from './backoff.ts';
import { Undelivered } from './delivery-error.ts';
import { type Drainable, drainAtEnd, drainIfEnded, hasEnded, type QueueStatus } from './exit-drain.ts';
import { verdictOf } from './export-result.ts';
import { Outbox } from './outbox/index.ts';
import { type Handling, type Parcel, parcelOf, Queue } from './queue.ts';
import { courier } from './worker.ts';

export interface ChannelOptions {
  /** Replaces the built-in HTTP client. It cannot run once the process is ending, so what is left then is saved. */
  readonly sender?: Sender;
  /** How much may wait in memory. Default 128 MiB. */
  readonly maxBytes?: number;
}

const OUTAGE_WARNING_MS = 20_000;
const TRIES_AT_END = 2;

/**
 * Gets bodies to one backend, one a request: through outages, past the end of the process, and from one run to the
 * next. It never keeps the process alive, except while `flush` waits.
 */
export class Channel implements Drainable {
  readonly #backend: Backend;
  readonly #sender: Sender | undefined;
  readonly #queue: Queue;
  readonly #outbox: Outbox;
  readonly #backoff = new Backoff();
  readonly #full: Undelivered;
  readonly #leave = drainAtEnd(this);
  #trouble: string | undefined;
  #underWay = 0;
  #flushes = 0;
  #missesAtEnd = 0;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(backend: Backend, { sender, maxBytes = 128 * 2 ** 20 }: ChannelOptions = {}) {
    this.#backend = backend;
    this.#sender = sender;
    this.#queue = new Queue(maxBytes);
    this.#full = new Undelivered('queue_full', `the queue for ${describeBackend(backend)} is full; check the backend`);
    this.#outbox = new Outbox(backend);
    this.#outbox.resend(maxBytes / 4, (body) => this.send(body));
  }

  /** Resolves once the backend has accepted the body. Rejects with `Undelivered`. */
  send(body: Body, handling: Handling = {}): Promise<void> {
    if (this.#closed) return Promise.reject(new Undelivered('shut_down', 'it has been shut down'));
    if (!this.#queue.hasRoomFor(body)) return Promise.reject(this.#full);
    const parcel = parcelOf(body, handling);
    this.#queue.add(parcel);
    this.#dispatch();
    drainIfEnded();
    return parcel.arrival;
  }

  /** Resolves to whether everything that is queued now was accepted in time. */
  async flush(timeoutMs: number): Promise<boolean> {
    if (this.#queue.held.size === 0) return true;
    const arrivals = Promise.allSettled(Array.from(this.#queue.held, (parcel) => parcel.arrival));
    this.#flushes++;
    this.#dispatch();
    let timer: NodeJS.Timeout | undefined;
    const results = await new Promise<PromiseSettledResult<void>[] | undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), Math.min(timeoutMs, 2 ** 31 - 1));
      arrivals.then(resolve);
    });
    clearTimeout(timer);
    this.#flushes--;
    return results?.every((result) => result.status === 'fulfilled') ?? false;
  }

  /** Saves what is unsent to the outbox, and takes no more. */
  close(): void {
    this.#closed = true;
    this.#leave();
    this.park();
  }

  get status(): QueueStatus {
    return { backend: this.#backend, unsent: this.#queue.held.size, trouble: this.#trouble };
  }

  advance(withinMs: number): number | undefined {
    if (this.#queue.held.size === 0 || this.#sender || this.#missesAtEnd >= TRIES_AT_END) return undefined;
    this.#dispatch();
    const waitMs = this.#backoff.waitMs(true);
    if (this.#underWay > 0) return waitMs || withinMs;
    return waitMs < withinMs ? waitMs : undefined;
  }

  park(loopGoesOn = false): void {
    if (loopGoesOn && this.#sender) return;
    clearTimeout(this.#timer);
    const parcels = this.#queue.releaseAll();
    const bodies = parcels.filter((parcel) => !parcel.disposable).map((parcel) => parcel.body);
    const saved = this.#outbox.save(bodies);
    if (parcels.length === 0) return;
    // A backend that has had its chance gets no second wait from an error in a later exit listener.
    if (hasEnded()) this.#missesAtEnd = TRIES_AT_END;
    const kept = new Undelivered('outbox', 'it is saved for the next start');
    const lost = new Undelivered('outbox_failed', 'it could be neither sent nor saved');
    const firstSaved = bodies.length - saved;
    let index = 0;
    for (const parcel of parcels) parcel.reject(!parcel.disposable && index++ >= firstSaved ? kept : lost);
  }

  #dispatch(): void {
    if (this.#queue.waiting === 0) return;
    const ended = hasEnded();
    const waitMs = this.#backoff.waitMs(ended || this.#flushes > 0);
    if (waitMs > 0) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#dispatch(), waitMs).unref();
      return;
    }
    // A failing backend is probed by one request at a time. Sentry takes one event a request, so it needs more lanes.
    const lanes = this.#backoff.failures > 0 ? 1 : this.#backend.protocol === 'sentry' ? 32 : 4;
    while (this.#underWay < lanes) {
      // At the end the newest goes first: it is the likeliest to say why the process ends.
      const parcel = this.#queue.take(ended);
      if (!parcel) return;
      this.#post(parcel);
    }
  }

  #post(parcel: Parcel): void {
    const sentAt = performance.now();
    const done = (answer: Answer): void => {
      this.#underWay--;
      if (this.#queue.held.has(parcel)) this.#judge(parcel, answer, sentAt);
      this.#dispatch();
    };
    const failed = (error: unknown): void =>
      done({ error: error instanceof Error ? error.name : 'a failed transport' });
    this.#underWay++;
    try {
      if (this.#sender) this.#sender(parcel.body).then((answer) => done(answer ?? {}), failed);
      else courier().post(this.#backend, parcel.body, done);
    } catch (error) {
      queueMicrotask(() => failed(error));
    }
  }

  #judge(parcel: Parcel, answer: Answer, sentAt: number): void {
    const { outcome, detail, pauseMs, refused } = verdictOf(answer, this.#backend.protocol);
    this.#trouble = outcome === 'delivered' ? undefined : detail;
    if (pauseMs) this.#backoff.pause(pauseMs);
    if (outcome === 'retry' || outcome === 'unreachable') {
      const round = this.#backoff.fail(sentAt);
      if (round && outcome === 'unreachable' && hasEnded()) this.#missesAtEnd++;
      this.#queue.putBack(parcel);
      if (this.#backoff.outageMs < OUTAGE_WARNING_MS) return;
      const advice = 'Retrying goes on; run `faultline doctor` to check the set-up.';
      warnOnce(`outage ${this.#host}`, `cannot deliver to ${this.#name} (${detail}). ${advice}`);
      return;
    }
    this.#backoff.succeed();
    this.#missesAtEnd = 0;
    this.#queue.release(parcel);
    if (outcome === 'delivered' || (outcome === 'too_large' && parcel.split)) {
      if (outcome === 'too_large') parcel.split?.();
      parcel.resolve();
      return;
    }
    const why = `${this.#name} refused it (${detail}); run \`faultline doctor\``;
    parcel.reject(new Undelivered(outcome, why, refused));
    // By now nobody will hear of the rejection.
    if (hasEnded() && !parcel.disposable) warnOnce(`refused ${this.#host}`, `an error is lost: ${why}.`);
  }

  get #host(): string {
    return new URL(this.#backend.url).host;
  }

  get #name(): string {
    return describeBackend(this.#backend);
  }
}
