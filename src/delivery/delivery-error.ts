import { Dropped } from '../record/dispatch/dropped.ts';

/** Why a body did not arrive. */
export class DeliveryError extends Dropped {
  declare readonly reason: 'queue_full' | 'rejected' | 'too_large' | 'outbox' | 'outbox_failed' | 'shut_down';
  /** Set when the backend kept the rest of a batch: how many of its records it refused. */
  readonly refused: number | undefined;

  constructor(reason: DeliveryError['reason'], message: string, refused?: number) {
    super(reason, message);
    this.refused = refused;
  }
}
