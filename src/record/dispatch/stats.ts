import { shared } from '../../runtime/shared.ts';

export interface DeliveryStats {
  delivered: number;
  /** Queued, on the way, or saved in the outbox. */
  pending: number;
  dropped: number;
  /** `dropped`, by reason. */
  dropReasons: Record<string, number>;
}

/** `recorded` is always `delivered + suppressed + pending + dropped`. */
export interface Stats extends DeliveryStats {
  recorded: number;
  /** Turned away by the rate limit or the sample rate, and counted in another record's `faultline.count`. */
  suppressed: number;
  /** The records that each destination was given. In the totals, an occurrence is dropped if any destination dropped it. */
  destinations: Record<string, DeliveryStats>;
}

/** The deliveries that began between two calls of `flush`. */
export interface FlushGeneration {
  open: number;
  lost: boolean;
}

const MAX_REASONS = 50;

export const statsState: () => { totals: Stats; rounds: FlushGeneration[] } = shared('ledger', () => ({
  totals: { recorded: 0, suppressed: 0, ...emptyStats(), destinations: Object.create(null) },
  rounds: [{ open: 0, lost: false }],
}));

/** What has become of every occurrence since the process started. */
export function stats(): Stats {
  return structuredClone(statsState().totals);
}

export function statsOf(destination: string): DeliveryStats {
  const { destinations } = statsState().totals;
  destinations[destination] ??= emptyStats();
  return destinations[destination];
}

export function currentGeneration(): FlushGeneration {
  return statsState().rounds.at(-1) as FlushGeneration;
}

/** Moves one record from pending to its outcome: delivered if there is no reason. What is in the outbox stays pending. */
export function settle(counts: DeliveryStats, reason: string | undefined): void {
  if (reason === 'outbox') return;
  counts.pending--;
  if (reason === undefined) {
    counts.delivered++;
    return;
  }
  const reasons = counts.dropReasons;
  const key = Object.hasOwn(reasons, reason) || Object.keys(reasons).length < MAX_REASONS ? reason : 'other';
  reasons[key] = (Object.hasOwn(reasons, key) ? (reasons[key] as number) : 0) + 1;
  counts.dropped++;
}

/** Counts an occurrence that reaches no destination. Unless the app asked for that, the next `flush` says so. */
export function drop(reason: string, isIntentional: boolean): void {
  const { totals } = statsState();
  totals.recorded++;
  totals.pending++;
  settle(totals, reason);
  if (!isIntentional) currentGeneration().lost = true;
}

export function countSuppressed(): void {
  const { totals } = statsState();
  totals.recorded++;
  totals.suppressed++;
}

function emptyStats(): DeliveryStats {
  return { delivered: 0, pending: 0, dropped: 0, dropReasons: {} };
}
