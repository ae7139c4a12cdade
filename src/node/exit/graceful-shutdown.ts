import { constants } from 'node:os';
import { drainAtExit } from '../../delivery/exit-drain.ts';
import { activeDestinations } from '../../record/dispatch/destinations.ts';
import { flush } from '../../record/dispatch/flush.ts';
import { recordFrom } from '../../record/record.ts';
import { shared } from '../../runtime/shared.ts';
import { show } from '../../runtime/show.ts';
import { printSafely, warnOnce } from '../../runtime/warn.ts';
import { dieOfSignal } from './process-end.ts';
import { recordCrash } from './uncaught.ts';

export interface CleanUp {
  readonly run: () => unknown;
}

type Outcome = { readonly code: number } | { readonly signal: NodeJS.Signals };

interface Plan {
  cleanUps: CleanUp[];
  signals: readonly NodeJS.Signals[];
  exitCodes: { success: number; failure: number; signal?: number };
  deadlineMs: number;
  /** The clean-ups under way. */
  cleaning?: Promise<void>;
  /** The exit under way. */
  ending?: Promise<never>;
  /** Something went wrong on the way out, so the process must not report success. */
  failed: boolean;
}

export const plan: () => Plan = shared('node.clean-exit', () => ({
  cleanUps: [],
  signals: ['SIGINT', 'SIGTERM', 'SIGHUP'],
  exitCodes: { success: 0, failure: 1 },
  deadlineMs: 5000,
  failed: false,
}));

/** What starts the graceful shutdown. `once` tells whether the hooks other than the signals' are installed. */
export const triggers: () => {
  once: boolean;
  signalled: boolean;
  signals: Map<NodeJS.Signals, NodeJS.SignalsListener>;
} = shared('node.clean-exit.triggers', () => ({ once: false, signalled: false, signals: new Map() }));

/** Records an error that the process ends with. */
export function report(mechanism: string, error: unknown, { print }: { print: boolean }): void {
  if (print) printError(error);
  // A program that only wants clean-ups should not be warned that its errors have nowhere to go.
  if (activeDestinations().length > 0) recordCrash(mechanism, error);
}

/** Cleans up, flushes and ends the process. The first outcome stands; later calls only wait. */
export function shutDownGracefully(outcome: Outcome): Promise<never> {
  if (plan().ending && 'code' in outcome && outcome.code !== plan().exitCodes.success) plan().failed = true;
  // A microtask later, so that a clean-up which itself calls `exit` finds this exit under way.
  plan().ending ??= Promise.resolve()
    .then(cleanUp)
    .then(() => flush(drainAtExit(true)))
    .then(() => end(outcome));
  return plan().ending as Promise<never>;
}

/** Runs the clean-ups, last first. Those that the deadline leaves no time for are still started. */
export function cleanUp(): Promise<void> {
  const state = plan();
  state.cleaning ??= new Promise<void>((resolve) => {
    const timer = setTimeout(() => {
      warnOnce('clean-up', `a clean-up did not finish within ${state.deadlineMs} ms. Raise deadlineMs in runMain().`);
      state.failed = true;
      startCleanUps();
      shutDownGracefully({ code: state.exitCodes.failure });
      resolve();
    }, state.deadlineMs);
    void (async () => {
      for (let next = state.cleanUps.pop(); next; next = state.cleanUps.pop()) await attempt(next);
      clearTimeout(timer);
      resolve();
    })();
  }).finally(() => {
    state.cleaning = undefined;
  });
  return state.cleaning;
}

/** Starts the remaining clean-ups when nothing can be awaited any more. Each runs up to its first `await`. */
export function startCleanUps(): void {
  for (let next = plan().cleanUps.pop(); next; next = plan().cleanUps.pop()) void attempt(next);
}

/** Ends the process now, without waiting for the clean-ups. */
export function end(outcome: Outcome): never {
  startCleanUps();
  const { failed, exitCodes } = plan();
  if ('code' in outcome) process.exit(failed && outcome.code === exitCodes.success ? exitCodes.failure : outcome.code);
  dieOfSignal(outcome.signal);
  // Still here as process 1, or after a signal that does not kill. This is the code that a shell would give.
  process.exit(128 + constants.signals[outcome.signal]);
}

async function attempt({ run }: CleanUp): Promise<void> {
  try {
    await run();
  } catch (error) {
    plan().failed = true;
    printError(error);
    if (activeDestinations().length > 0) recordFrom('onExit', error);
  }
}

export function printError(error: unknown): void {
  // Printing an object runs its getters, which may throw.
  if (!printSafely(error)) printSafely(show(error));
}
