import type { Snapshot } from '../snapshot/snapshot.ts';

/** Somewhere that recorded errors go. */
export interface Destination {
  /** Names it in `stats()` and in warnings. */
  readonly name: string;
  /**
   * Takes one occurrence. Returning means delivered. A returned promise keeps the occurrence pending until it settles.
   * A throw or a rejection counts as a drop, under the error's `reason` property if that is a string, else `failed`.
   * The reason `outbox` means saved for a later start, and stays pending; `filtered` means unwanted, and is no loss.
   */
  send(snapshot: Snapshot): unknown;
  /** Hurries what is buffered. Resolving to `false`, or rejecting, means that something did not arrive. */
  flush?(timeoutMs: number): unknown;
}
