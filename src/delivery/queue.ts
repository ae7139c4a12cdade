import type { Body } from './backend.ts';
import type { Undelivered } from './delivery-error.ts';

export interface Handling {
  /** Not worth saving to the outbox. */
  readonly disposable?: boolean;
  /** Sends the content again in smaller bodies. Called, in place of a failure, if the backend finds this one too large. */
  readonly split?: (() => void) | undefined;
}

/** A body that has not arrived yet. */
export interface Parcel extends Handling {
  readonly body: Body;
  readonly resolve: () => void;
  readonly reject: (why: Undelivered) => void;
  readonly arrival: Promise<void>;
}

export function parcelOf(body: Body, { disposable, split }: Handling): Parcel {
  let resolve!: Parcel['resolve'];
  let reject!: Parcel['reject'];
  const arrival = new Promise<void>((...settlers) => {
    [resolve, reject] = settlers;
  });
  return { body, disposable, split, resolve, reject, arrival };
}

const MAX_PARCELS = 50_000;

/** Holds a parcel, within bounds, from when it is handed in until it is released. */
export class Queue {
  readonly held: Set<Parcel> = new Set();
  #waiting: (Parcel | undefined)[] = [];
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
    return this.held.size < MAX_PARCELS && this.#bytes + body.length <= this.#maxBytes;
  }

  add(parcel: Parcel): void {
    this.held.add(parcel);
    this.#bytes += parcel.body.length;
    this.#waiting.push(parcel);
  }

  /** The oldest or the newest parcel that waits. It stays held. */
  take(newest: boolean): Parcel | undefined {
    if (this.waiting === 0) return undefined;
    if (newest) return this.#waiting.pop();
    // `shift` would move the whole of a long array each time.
    const parcel = this.#waiting[this.#head];
    this.#waiting[this.#head++] = undefined;
    if (this.#head * 2 >= this.#waiting.length) {
      this.#waiting = this.#waiting.slice(this.#head);
      this.#head = 0;
    }
    return parcel;
  }

  /** Behind the others, so that one body that the backend chokes on does not hold them up. */
  putBack(parcel: Parcel): void {
    this.#waiting.push(parcel);
  }

  release(parcel: Parcel): void {
    if (this.held.delete(parcel)) this.#bytes -= parcel.body.length;
  }

  releaseAll(): Parcel[] {
    const parcels = [...this.held];
    this.held.clear();
    this.#waiting = [];
    this.#head = this.#bytes = 0;
    return parcels;
  }
}
