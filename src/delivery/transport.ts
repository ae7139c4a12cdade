import { isMainThread } from 'node:worker_threads';
import { warnOnce } from '../runtime/warn.ts';
import { type Backend, type Body, describeBackend, type SendFunction, type TransportResponse } from './backend.ts';
import { Backoff } from './backoff.ts';
import {
  type Drainable,
  drainIfExiting,
  isDraining,
  isExiting,
  type QueueStatus,
  registerForExitDrain,
} from './exit-drain.ts';
import { DeliveryError, exportResultOf } from './export-result.ts';
import { Outbox } from './outbox/index.ts';
import { createQueuedRequest, type Handling, Queue, type QueuedRequest } from './queue.ts';
import { transportWorker } from './worker.ts';

export interface TransportOptions {
  /** Replaces the built-in HTTP client. It cannot run once the process is ending, so what is left then is saved. */
  readonly sender?: SendFunction;
  /** How much may wait in memory. Default 128 MiB. */
  readonly maxBytes?: number;
}

const OUTAGE_WARNING_MS = 20_000;
const TRIES_AT_EXIT = 2;
const BACK_UP_MS = 1000;

/**
 * Gets bodies to one backend, one a request: through outages, past the end of the process, and from one run to the
 * next. It never keeps the process alive, except while `flush` waits.
 */
export class RetryingTransport implements Drainable {
  #backend: Backend;
  readonly #sender: SendFunction | undefined;
  readonly #maxBytes: number;
  readonly #queue: Queue;
  readonly #outbox: Outbox;
  readonly #backoff = new Backoff();
  readonly #full: DeliveryError;
  readonly #leave = registerForExitDrain(this);
  #lastError: string | undefined;
  #inFlight = 0;
  #flushes = 0;
  #failuresAtExit = 0;
  #closed = false;
  #timer: NodeJS.Timeout | undefined;
  #backUpTimer: NodeJS.Timeout | undefined;
  /** False if the backend has neither accepted nor rejected a request during the last `BACK_UP_MS`. */
  #hasProgressed = false;

  constructor(backend: Backend, { sender, maxBytes = 128 * 2 ** 20 }: TransportOptions = {}) {
    this.#backend = backend;
    this.#sender = sender;
    this.#maxBytes = maxBytes;
    this.#queue = new Queue(maxBytes);
    this.#full = new DeliveryError(
      'queue_full',
      `the queue for ${describeBackend(backend)} is full; check the backend`,
    );
    this.#outbox = new Outbox(backend);
    this.resend();
  }

  resend(): void {
    this.#outbox.resend(this.#maxBytes / 4, (body) => this.send(body));
  }

  /** Resolves once the backend has accepted the body. Rejects with `DeliveryError`. */
  send(body: Body, handling: Handling = {}): Promise<void> {
    if (this.#closed) return Promise.reject(new DeliveryError('shut_down', 'it has been shut down'));
    if (!this.#queue.hasRoomFor(body)) return Promise.reject(this.#full);
    const request = createQueuedRequest(body, handling);
    this.#queue.add(request);
    // A worker thread can be terminated at any moment, and then runs no more code.
    if (!isMainThread && !request.disposable) this.#outbox.backUpEarly(body);
    if (!request.disposable && !this.#backUpTimer) {
      this.#hasProgressed = true;
      this.#backUpTimer = setTimeout(() => this.#backUpIfStuck(), BACK_UP_MS).unref();
    }
    this.#dispatch();
    drainIfExiting();
    return request.delivered;
  }

  /** Resolves to whether everything that is queued now was accepted in time. */
  async flush(timeoutMs: number): Promise<boolean> {
    if (this.#queue.held.size === 0) return true;
    const deliveries = Promise.allSettled(Array.from(this.#queue.held, (request) => request.delivered));
    this.#flushes++;
    this.#dispatch();
    let timer: NodeJS.Timeout | undefined;
    const results = await new Promise<PromiseSettledResult<void>[] | undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), Math.min(timeoutMs, 2 ** 31 - 1));
      deliveries.then(resolve);
    });
    clearTimeout(timer);
    this.#flushes--;
    return results?.every((result) => result.status === 'fulfilled') ?? false;
  }

  /** Saves what is unsent to the outbox, and takes no more. */
  close(): void {
    this.#closed = true;
    this.#leave();
    this.#outbox.close();
    this.persist();
  }

  get status(): QueueStatus {
    return { backend: this.#backend, unsent: this.#queue.held.size, lastError: this.#lastError };
  }

  advance(withinMs: number): number | undefined {
    if (this.#queue.held.size === 0 || this.#sender || this.#failuresAtExit >= TRIES_AT_EXIT) return undefined;
    this.#dispatch();
    const waitMs = this.#backoff.waitMs(true);
    if (this.#inFlight > 0) return waitMs || withinMs;
    return waitMs < withinMs ? waitMs : undefined;
  }

  persist(loopGoesOn = false): void {
    if (loopGoesOn && this.#sender) return;
    clearTimeout(this.#timer);
    const requests = this.#queue.releaseAll();
    const saved = new Set<Body>();
    this.#outbox.save(bodiesToSave(requests), (body) => saved.add(body));
    if (requests.length === 0) return;
    // If a later exit listener records an error, the process does not wait for this failing backend again.
    if (isExiting()) this.#failuresAtExit = TRIES_AT_EXIT;
    const kept = new DeliveryError('outbox', 'it is saved for the next start');
    const lost = new DeliveryError('outbox_failed', 'it could be neither sent nor saved');
    for (const request of requests) request.reject(saved.has(request.body) ? kept : lost);
  }

  backUp(): void {
    this.#failuresAtExit = 0;
    this.#outbox.backUp(bodiesToSave([...this.#queue.held]));
  }

  /** SIGKILL gives no time to save. So failed requests are copied to the outbox, and all are if the backend is stuck. */
  #backUpIfStuck(): void {
    const held = [...this.#queue.held];
    this.#outbox.backUp(bodiesToSave(this.#hasProgressed ? held.filter((request) => request.hasFailed) : held));
    this.#hasProgressed = false;
    this.#backUpTimer = held.length > 0 ? this.#backUpTimer?.refresh() : undefined;
  }

  #dispatch(): void {
    if (this.#queue.waiting === 0) return;
    const ended = isDraining();
    const waitMs = this.#backoff.waitMs(ended || this.#flushes > 0);
    if (waitMs > 0) {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#dispatch(), waitMs).unref();
      return;
    }
    // A failing backend is probed by one request at a time. Sentry takes one event a request, so it needs more concurrency.
    const concurrency = this.#backoff.failures > 0 ? 1 : this.#backend.protocol === 'sentry' ? 32 : 4;
    while (this.#inFlight < concurrency) {
      // In a drain the newest request goes first, because it is the likeliest to say why the process ends.
      const request = this.#queue.take(ended);
      if (!request) return;
      this.#post(request);
    }
  }

  #post(request: QueuedRequest): void {
    const sentAt = performance.now();
    const sentTo = this.#backend;
    const done = (response: TransportResponse): void => {
      this.#inFlight--;
      if (this.#queue.held.has(request)) this.#handleResponse(request, response, sentTo, sentAt);
      this.#dispatch();
    };
    const failed = (error: unknown): void =>
      done({ error: error instanceof Error ? error.name : 'a failed transport' });
    this.#inFlight++;
    try {
      if (this.#sender) this.#sender(request.body).then((response) => done(response ?? {}), failed);
      else transportWorker().post(this.#backend, request.body, done);
    } catch (error) {
      queueMicrotask(() => failed(error));
    }
  }

  #handleResponse(request: QueuedRequest, response: TransportResponse, sentTo: Backend, sentAt: number): void {
    const { outcome, detail, pauseMs, refused, hasWarning } = exportResultOf(response, this.#backend);
    this.#lastError = outcome === 'delivered' ? undefined : detail;
    if (pauseMs) this.#backoff.pause(pauseMs);
    if (outcome === 'retry' || outcome === 'unreachable') {
      const isNewFailure = this.#backoff.fail(sentAt);
      if (isNewFailure && outcome === 'unreachable' && isDraining()) this.#failuresAtExit++;
      request.hasFailed = true;
      this.#queue.putBack(request);
      if (this.#backoff.outageMs < OUTAGE_WARNING_MS) return;
      const advice = 'Retrying goes on; run `faultline doctor` to check the set-up.';
      warnOnce(`outage ${this.#host}`, `cannot deliver to ${this.#name} (${detail}). ${advice}`);
      return;
    }
    if (response.status === 404 && this.#fallBackToFormerUrl(sentTo)) {
      this.#queue.putBack(request);
      return;
    }
    if (hasWarning) warnOnce(`warning ${this.#host}`, `${this.#name} has sent a warning (${detail}).`);
    this.#hasProgressed = true;
    this.#outbox.forget(request.body);
    this.#backoff.succeed();
    this.#failuresAtExit = 0;
    this.#queue.release(request);
    if (outcome === 'delivered' || (outcome === 'too_large' && request.split)) {
      if (outcome === 'too_large') request.split?.();
      request.resolve();
      return;
    }
    const why = `${this.#name} refused it (${detail}); run \`faultline doctor\``;
    request.reject(new DeliveryError(outcome, why, refused));
    // The process is ending, so no handler of the rejected promise will run.
    if (isExiting() && !request.disposable) warnOnce(`refused ${this.#host}`, `an error is lost: ${why}.`);
  }

  /** Release 0.1 took the slash off the end of an endpoint, and a set-up may rely on that. Returns whether to retry. */
  #fallBackToFormerUrl(sentTo: Backend): boolean {
    const url = sentTo.formerly?.url;
    if (url === undefined || url === sentTo.url) return false;
    const remedy = 'Take the slash off the end of its endpoint';
    warnOnce(
      `slash ${this.#host}`,
      `${describeBackend(sentTo)} answers 404, so it is used without the slash. ${remedy}.`,
    );
    this.#backend = { ...sentTo, url };
    return true;
  }

  get #host(): string {
    return new URL(this.#backend.url).host;
  }

  get #name(): string {
    return describeBackend(this.#backend);
  }
}

function bodiesToSave(requests: readonly QueuedRequest[]): Body[] {
  return requests.filter((request) => !request.disposable).map((request) => request.body);
}
