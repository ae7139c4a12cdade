const FIRST_MS = 100;
const LONGEST_MS = 30_000;
const LONGEST_FORCED_MS = 500;

/** When a backend may next be tried: after our own growing delay, and never before the time that it asked for. */
export class Backoff {
  /** Rounds that failed in a row. */
  failures = 0;
  #failingSince = 0;
  #failedAt = Number.NEGATIVE_INFINITY;
  #delayMs = 0;
  #askedUntil = 0;

  /** Requests that were under way together count as one round. Returns whether this failure began a new round. */
  fail(sentAt: number): boolean {
    if (sentAt < this.#failedAt) return false;
    this.#failedAt = performance.now();
    if (this.failures === 0) this.#failingSince = this.#failedAt;
    // The jitter keeps a fleet from coming back all at once.
    this.#delayMs = Math.min(FIRST_MS * 2 ** this.failures++, LONGEST_MS) * (0.75 + Math.random() / 2);
    return true;
  }

  succeed(): void {
    this.failures = 0;
    this.#delayMs = 0;
  }

  pause(ms: number): void {
    this.#askedUntil = Math.max(this.#askedUntil, performance.now() + ms);
  }

  /** The time until the next try. During a flush or a drain, our own delay is cut short. */
  waitMs(isForced: boolean): number {
    if (this.failures === 0 && this.#askedUntil === 0) return 0;
    const delay = isForced ? Math.min(this.#delayMs, LONGEST_FORCED_MS) : this.#delayMs;
    return Math.max(0, Math.max(this.#failedAt + delay, this.#askedUntil) - performance.now());
  }

  get outageMs(): number {
    return this.failures === 0 ? 0 : performance.now() - this.#failingSince;
  }
}
