import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { shared } from '../runtime/shared.ts';
import { warnOnce } from '../runtime/warn.ts';
import { type Backend, type Body, serialized, type TransportResponse } from './backend.ts';
import { type Job, type Reply, serve } from './request.ts';
import { defaultCertificates, type Route, routeTo } from './route.ts';
import { runInBackground } from './thread/index.ts';

/** Waking the thread costs more than a request does. So in a burst, the jobs after the first cross to it together. */
const GATHER_MS = 10;
const MAX_GATHERED = 16;

/**
 * Makes every request from a worker thread. There no instrumentation sees it, no socket holds the process open, and
 * it goes on while this thread is blocked at the end of the process, so a request under way is not sent twice.
 */
class TransportWorker {
  readonly #replies = new Int32Array(new SharedArrayBuffer(4));
  readonly #awaited = new Map<number, (response: TransportResponse) => void>();
  readonly #routes = new WeakMap<Backend, Route>();
  /** The certificates that the thread was last told to trust. */
  #trusted: readonly string[] | undefined;
  #port: MessagePort | undefined;
  #gathered: Job[] = [];
  #gatherTimer: NodeJS.Timeout | undefined;
  #lastId = 0;
  #threaded = true;

  post(backend: Backend, body: Body, done: (response: TransportResponse) => void): void {
    this.#port ??= this.#open();
    const route = this.#routes.get(backend) ?? routeTo(backend);
    this.#routes.set(backend, route);
    const job: Job = {
      id: ++this.#lastId,
      backend,
      route,
      body: serialized(body),
      trusted: this.#newTrust(backend, route),
    };
    this.#awaited.set(job.id, done);
    if (this.#gathered.push(job) >= MAX_GATHERED || !this.#gatherTimer) this.#sendGathered();
  }

  /** Blocks until a reply comes or the time is up, and passes on the replies. False if none can come while blocked. */
  waitBlocking(timeoutMs: number): boolean {
    if (!this.#threaded) return false;
    if (this.#gathered.length > 0) this.#sendGathered();
    const seen = Atomics.load(this.#replies, 0);
    if (!this.#collect()) {
      Atomics.wait(this.#replies, 0, seen, timeoutMs);
      this.#collect();
    }
    return true;
  }

  #sendGathered(): void {
    const jobs = this.#gathered.splice(0);
    clearTimeout(this.#gatherTimer);
    this.#gatherTimer = undefined;
    if (jobs.length === 0) return;
    this.#port?.postMessage(jobs);
    this.#gatherTimer = setTimeout(() => this.#sendGathered(), GATHER_MS).unref();
  }

  /** The list is large, so it crosses to the thread only when it has changed. Node keeps one array until then. */
  #newTrust({ url }: Backend, { proxy }: Route): readonly string[] | undefined {
    if (!url.startsWith('https:') && !proxy?.startsWith('https:')) return undefined;
    const before = this.#trusted;
    this.#trusted = defaultCertificates();
    return this.#trusted === before ? undefined : this.#trusted;
  }

  #collect(): boolean {
    const replies: Reply[] = [];
    while (this.#port) {
      const received = receiveMessageOnPort(this.#port);
      if (!received) break;
      replies.push(...received.message);
    }
    for (const reply of replies) this.#settle(reply);
    return replies.length > 0;
  }

  #settle({ id, result }: Reply): void {
    const done = this.#awaited.get(id);
    this.#awaited.delete(id);
    done?.(result);
  }

  #open(): MessagePort {
    const { port1: near, port2: far } = new MessageChannel();
    near.on('message', (replies: Reply[]) => {
      for (const reply of replies) this.#settle(reply);
    });
    near.unref();
    if (this.#threaded) {
      try {
        this.#startThread(far);
      } catch (error) {
        this.#doWithoutThread(error);
      }
    }
    if (!this.#threaded) {
      serve(far, this.#replies);
      far.unref();
    }
    return near;
  }

  #startThread(port: MessagePort): void {
    runInBackground({ kind: 'transport', port, replies: this.#replies }, (error) => {
      this.#doWithoutThread(error);
      this.#port = this.#trusted = undefined;
      this.#gathered = [];
      for (const id of [...this.#awaited.keys()]) this.#settle({ id, result: { error: 'the sending thread failed' } });
    });
  }

  #doWithoutThread(error: unknown): void {
    this.#threaded = false;
    warnOnce(
      'courier',
      `cannot run a worker thread (${error}), so what is unsent when the process ends waits in the outbox. ` +
        'Allow worker threads, or await flush() before the process ends.',
    );
  }
}

export const transportWorker: () => TransportWorker = shared('delivery.courier', () => new TransportWorker());
