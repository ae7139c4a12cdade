/** Why a body did not arrive. `stats()` counts its occurrences under `reason`. */
export class Undelivered extends Error {
  readonly reason: 'queue_full' | 'rejected' | 'too_large' | 'outbox' | 'outbox_failed' | 'shut_down';
  /** Set when the backend kept the rest of a batch: how many of its records it refused. */
  readonly refused: number | undefined;

  constructor(reason: Undelivered['reason'], message: string, refused?: number) {
    super(message);
    this.reason = reason;
    this.refused = refused;
  }
}
