/** Runs a check that may be asked for often, but only so often that it takes a small share of the time. */
export class Throttle {
  readonly #share: number;
  #dueAt = 0;

  constructor(share: number) {
    this.#share = share;
  }

  /** Does nothing if the check is not due. */
  async run(check: () => unknown): Promise<void> {
    const start = performance.now();
    if (start < this.#dueAt) return;
    this.#dueAt = Infinity;
    try {
      await check();
    } finally {
      this.#dueAt = start + (performance.now() - start) / this.#share;
    }
  }
}
