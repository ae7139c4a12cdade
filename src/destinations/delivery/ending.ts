import { readEnv } from '../../runtime/env.ts';
import { shared } from '../../runtime/shared.ts';
import { warnOnce } from '../../runtime/warn.ts';
import { courier } from './courier.ts';

/** A queue that can be emptied without the event loop. */
export interface Drainable {
  /** Starts the requests that are due. Returns how soon to ask again, or nothing if waiting longer is of no use. */
  advance(withinMs: number): number | undefined;
  /** Saves what is left. */
  park(): void;
}

const DEFAULT_DEADLINE_MS = 2000;
/** The rest is kept for writing the outbox, and for errors that later exit listeners record. */
const SHARE_PER_DRAIN = 0.9;

const state = shared('delivery.ending', () => ({
  queues: new Set<Drainable>(),
  steps: new Set<() => void>(),
  deadlineMs: undefined as number | undefined,
  spentMs: 0,
  listening: false,
  ended: false,
  draining: false,
}));

/** How long delivery may hold up the end of the process. */
export function deadlineMs(): number {
  const { deadlineMs: chosen } = state();
  if (chosen !== undefined) return chosen;
  const text = readEnv('FAULTLINE_DEADLINE_MS');
  if (text === undefined) return DEFAULT_DEADLINE_MS;
  if (/^\d{1,9}$/.test(text)) return Number(text);
  warnOnce('deadline', `FAULTLINE_DEADLINE_MS is "${text}", so it is ignored. Give milliseconds, such as 2000.`);
  return DEFAULT_DEADLINE_MS;
}

export function setDeadline(ms: number | undefined): void {
  state().deadlineMs = ms;
}

/** Returns a function that takes the queue off the list. */
export function drainAtEnd(queue: Drainable): () => void {
  return enlist(state().queues, queue);
}

/** Runs a synchronous step before each drain, to hand over what is buffered. The last one added runs first. */
export function beforeDrain(step: () => void): () => void {
  return enlist(state().steps, step);
}

function enlist<T>(list: Set<T>, member: T): () => void {
  if (!state().listening) {
    state().listening = true;
    // First in line, because a listener that throws or exits keeps the later ones from running.
    process.prependListener('exit', () => endDelivery());
  }
  list.add(member);
  return () => void list.delete(member);
}

export function hasEnded(): boolean {
  return state().ended;
}

/** After the end there is no later turn of the event loop, so whatever is handed in has to leave at once. */
export function drainIfEnded(): void {
  if (state().ended) endDelivery();
}

/**
 * Delivers what is queued while blocking this thread, so that no app code runs meanwhile, and saves the rest. All
 * calls share one deadline, of which `spentMs` went on other ways of delivering.
 */
export function endDelivery(spentMs = 0): void {
  const ending = state();
  if (ending.draining) return;
  ending.ended = ending.draining = true;
  const began = performance.now();
  ending.spentMs += spentMs;
  for (const step of [...ending.steps].reverse()) contain(step);
  contain(() => drain([...ending.queues], began + (deadlineMs() - ending.spentMs) * SHARE_PER_DRAIN));
  for (const queue of ending.queues) contain(() => queue.park());
  ending.spentMs += performance.now() - began;
  ending.draining = false;
}

/** For a process that turned out to live on, as process 1 does after a signal. */
export function resumeDelivery(): void {
  Object.assign(state(), { ended: false, spentMs: 0 });
}

function drain(queues: Drainable[], until: number): void {
  for (let left = until - performance.now(); left > 0; left = until - performance.now()) {
    const waits = queues.map((queue) => queue.advance(left)).filter((wait) => wait !== undefined);
    if (waits.length === 0 || !courier().waitBlocking(Math.min(...waits))) return;
  }
}

/** A throw from an exit listener would change the exit code. */
function contain(step: () => void): void {
  try {
    step();
  } catch (error) {
    warnOnce('ending', `delivery at the end of the process failed (${error}). Await flush() before it ends.`);
  }
}
