import { flushSpansAndMetrics } from '../../internals/otel/providers.ts';
import { waitUntil } from '../../runtime/wait.ts';
import { connectCounter } from '../otel/counter.ts';
import { sendPendingRecords } from '../pending.ts';
import { activeDestinations } from './destinations.ts';
import { type FlushGeneration, statsState } from './stats.ts';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Sends what is buffered, suppressed counts included. Resolves to whether everything recorded so far has arrived, with
 * nothing lost since the last flush. It never rejects, and recording goes on afterwards.
 *
 * @param timeoutMs How long to wait. Default 2000.
 */
export async function flush(timeoutMs = 2000): Promise<boolean> {
  const limit = Math.min(Math.max(Number(timeoutMs) || 0, 0), LONGEST_TIMER_MS);
  connectCounter();
  sendPendingRecords();
  // What is recorded from here on belongs to the next flush, or a busy service would never get an answer.
  const state = statsState();
  const earlier = [...state.rounds];
  state.rounds.push({ open: 0, lost: false });

  const steps = [...activeDestinations().map((destination) => () => destination.flush?.(limit)), flushSpansAndMetrics];
  const flushing: FlushGeneration = { open: steps.length, lost: false };
  for (const step of steps) {
    void succeeds(step).then((ok) => {
      flushing.lost ||= !ok;
      flushing.open--;
    });
  }

  const all = [...earlier, flushing];
  await new Promise(setImmediate);
  const isDone = await waitUntil(() => all.every((generation) => generation.open === 0), limit);
  state.rounds = state.rounds.filter((generation) => generation.open > 0 || !earlier.includes(generation));
  return isDone && !all.some((generation) => generation.lost);
}

async function succeeds(step: () => unknown): Promise<boolean> {
  try {
    return (await step()) !== false;
  } catch {
    return false;
  }
}
