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
  /** Sends what is buffered. Resolving to `false`, or rejecting, means that something did not arrive. */
  flush?(timeoutMs: number): unknown;
}

/** Which of our own destinations this is: our OTLP export, the app's logger provider, or Sentry. */
export type BuiltInKind = 'otlp' | 'log' | 'sentry';

const MARK: unique symbol = Symbol.for('faultline.v1.built-in');
type Marked = Destination & { [MARK]?: { kind: BuiltInKind; send: unknown } };

/** Marks a destination as ours: it never records an error itself, and its queue drains without the event loop. */
export function builtIn<T extends Destination>(kind: BuiltInKind, destination: T): T {
  return Object.assign(destination, { [MARK]: { kind, send: destination.send } });
}

/** Also for a copy of ours that the app has given another `send`. Nothing for the app's own, whatever its name. */
export function builtInKindOf(destination: Marked): BuiltInKind | undefined {
  return destination[MARK]?.kind;
}

/** Whether only our own code runs when this destination sends. */
export function isBuiltIn(destination: Marked): boolean {
  return destination[MARK]?.send === destination.send;
}

/** Why a destination turned an occurrence away. `stats()` counts it under `reason`. */
export class Dropped extends Error {
  readonly reason: string;

  constructor(reason: string, message: string) {
    super(message);
    this.reason = reason;
  }
}
