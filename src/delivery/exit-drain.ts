import { envSetting } from '../runtime/env.ts';
import { shared } from '../runtime/shared.ts';
import { warnOnce } from '../runtime/warn.ts';
import type { Backend } from './backend.ts';
import { transportWorker } from './worker.ts';

/** A queue that can be emptied without the event loop. */
export interface Drainable {
  /** Starts the requests that are due. Returns how soon to ask again, or nothing if waiting longer is of no use. */
  advance(withinMs: number): number | undefined;
  /** Saves what is left, unless it can use the turns of the event loop that are still to come. */
  persist(loopGoesOn: boolean): void;
  /** Copies what is left to the outbox, and goes on trying to send it. */
  backUp(): void;
  /** Sends the files in the outbox that nobody holds. */
  resend(): void;
  readonly status: QueueStatus;
}

export interface QueueStatus {
  readonly backend: Backend;
  readonly unsent: number;
  /** What went wrong with the latest request, if anything did. */
  readonly lastError: string | undefined;
}

/** A queue as every loaded copy of the package knows it. Release 0.1 reads these names, so they cannot change. */
interface SharedQueue extends Pick<Drainable, 'advance'> {
  park: Drainable['persist'];
  backUp?: Drainable['backUp'];
  resend?: Drainable['resend'];
  readonly status: Omit<QueueStatus, 'lastError'> & { readonly trouble: string | undefined };
}

const DEFAULT_DEADLINE_MS = 2000;
/** A drain may use this share of the deadline. The rest is for the outbox, and for errors in later exit listeners. */
const SHARE_PER_DRAIN = 0.9;

const state = shared('delivery.ending', () => ({
  queues: new Set<SharedQueue>(),
  produce: new Set<() => void>(),
  seal: new Set<() => void>(),
  deadlineMs: undefined as number | undefined,
  spentMs: 0,
  listening: false,
  ended: false,
  loopGoesOn: false,
  draining: false,
}));

/** How long delivery may hold up the end of the process. */
function deadlineMs(): number {
  const parse = (text: string) => (/^\d{1,9}$/.test(text) ? Number(text) : undefined);
  return (
    state().deadlineMs ?? envSetting('FAULTLINE_DEADLINE_MS', 'a number of milliseconds', parse) ?? DEFAULT_DEADLINE_MS
  );
}

export function setDeadline(ms: number | undefined): void {
  state().deadlineMs = ms;
}

/** Returns a function that takes the queue off the list. */
export function registerForExitDrain(queue: Drainable): () => void {
  return enlist(state().queues, {
    advance: (withinMs) => queue.advance(withinMs),
    park: (loopGoesOn) => queue.persist(loopGoesOn),
    backUp: () => queue.backUp(),
    resend: () => queue.resend(),
    get status() {
      const { lastError, ...status } = queue.status;
      return { ...status, trouble: lastError };
    },
  });
}

/** Runs a synchronous step before each drain. Steps that `produce` last records run before steps that flush batches. */
export function beforeDrain(stage: 'produce' | 'flushBatches', step: () => void): () => void {
  return enlist(stage === 'produce' ? state().produce : state().seal, step);
}

function enlist<T>(list: Set<T>, member: T): () => void {
  if (!state().listening) {
    state().listening = true;
    // First in line, because a listener that throws or exits keeps the later ones from running.
    process.prependListener('exit', () => drainAtExit());
  }
  list.add(member);
  return () => void list.delete(member);
}

export function isExiting(): boolean {
  return state().ended;
}

/** Whether the app's thread is blocked for delivery, or will have no more turns. */
export function isDraining(): boolean {
  return state().ended || state().draining;
}

/** After the end there is no later turn of the event loop, so whatever is handed in has to leave at once. */
export function drainIfExiting(): void {
  if (state().ended) drainAtExit(state().loopGoesOn);
}

/**
 * Delivers what is queued while blocking this thread, so that no app code runs meanwhile, and saves the rest. All
 * calls share one deadline. Returns how much of it is left.
 */
export function drainAtExit(loopGoesOn = false): number {
  const drains = state();
  if (drains.draining) return 0;
  drains.loopGoesOn = loopGoesOn;
  drains.ended = drains.draining = true;
  const began = performance.now();
  for (const step of [...drains.produce, ...drains.seal]) contain(step);
  contain(() => drain([...drains.queues], began + (deadlineMs() - drains.spentMs) * SHARE_PER_DRAIN));
  for (const queue of drains.queues) contain(() => queue.park(loopGoesOn));
  drains.spentMs += performance.now() - began;
  drains.draining = false;
  return Math.max(0, deadlineMs() - drains.spentMs);
}

/**
 * Delivers what is queued while blocking this thread, for a process that may be killed soon but may also go on. What
 * cannot be sent in time is copied to the outbox and stays queued. Open spans stay open.
 */
export function drainNow(withinMs: number = deadlineMs()): void {
  const drains = state();
  if (drains.draining) return;
  drains.draining = true;
  const until = performance.now() + withinMs * SHARE_PER_DRAIN;
  for (const step of drains.seal) contain(step);
  contain(() => drain([...drains.queues], until));
  for (const queue of drains.queues) contain(() => (queue.backUp ? queue.backUp() : queue.park(true)));
  drains.draining = false;
}

export function resendFromOutbox(): void {
  for (const queue of state().queues) queue.resend?.();
}

export function queueStatuses(): QueueStatus[] {
  return Array.from(state().queues, ({ status: { trouble, ...status } }) => ({ ...status, lastError: trouble }));
}

/** For a process that turned out to live on, as process 1 does after a signal. */
export function resumeDelivery(): void {
  Object.assign(state(), { ended: false, spentMs: 0 });
}

function drain(queues: SharedQueue[], until: number): void {
  for (let left = until - performance.now(); left > 0; left = until - performance.now()) {
    const waits = queues.map((queue) => queue.advance(left)).filter((wait) => wait !== undefined);
    if (waits.length === 0 || !transportWorker().waitBlocking(Math.min(...waits))) return;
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
