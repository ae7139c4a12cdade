import type { Body } from './backend.ts';
import type { DeliveryError } from './export-result.ts';

export interface Handling {
  /** Not worth saving to the outbox. */
  readonly disposable?: boolean;
  /** Sends the content again in smaller bodies. Called, in place of a failure, if the backend finds this one too large. */
  readonly split?: (() => void) | undefined;
}

/** A body that has not arrived yet. */
export interface QueuedRequest extends Handling {
  readonly body: Body;
  readonly resolve: () => void;
  readonly reject: (why: DeliveryError) => void;
  readonly delivered: Promise<void>;
  hasFailed: boolean;
}

export function createQueuedRequest(body: Body, { disposable, split }: Handling): QueuedRequest {
  let resolve!: QueuedRequest['resolve'];
  let reject!: QueuedRequest['reject'];
  const delivered = new Promise<void>((...settlers) => {
    [resolve, reject] = settlers;
  });
  return { body, disposable, split, resolve, reject, delivered, hasFailed: false };
}

const MAX_REQUESTS = 50_000;

/** Holds a request, within bounds, from when it is handed in until it is released. */
export class Queue {
  readonly held: Set<QueuedRequest> = new Set();
  #waiting: (QueuedRequest | undefined)[] = [];
  #head = 0;
  #bytes = 0;
  readonly #maxBytes: number;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get waiting(): number {
    return this.#waiting.length - this.#head;
  }

  hasRoomFor(body: Body): boolean {
    return this.held.size < MAX_REQUESTS && this.#bytes + body.length <= this.#maxBytes;
  }

  add(request: QueuedRequest): void {
    this.held.add(request);
    this.#bytes += request.body.length;
    this.#waiting.push(request);
  }

  /** The oldest or the newest request that waits. It stays held. */
  take(newest: boolean): QueuedRequest | undefined {
    if (this.waiting === 0) return undefined;
    if (newest) return this.#waiting.pop();
    // `shift` would move the whole of a long array each time.
    const request = this.#waiting[this.#head];
    this.#waiting[this.#head++] = undefined;
    if (this.#head * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#head);
      this.#head = 0;
    }
    return request;
  }

  /** The request goes to the back, so that one body that always fails does not hold up the others. */
  putBack(request: QueuedRequest): void {
    this.#waiting.push(request);
  }

  release(request: QueuedRequest): void {
    if (this.held.delete(request)) this.#bytes -= request.body.length;
  }

  releaseAll(): QueuedRequest[] {
    const requests = [...this.held];
    this.held.clear();
    this.#waiting = [];
    this.#head = this.#bytes = 0;
    return requests;
  }
}
