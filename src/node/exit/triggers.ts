import { isMainThread } from 'node:worker_threads';
import { shared } from '../../runtime/shared.ts';
import { appSurvivesCrashes, crashWatch } from './crashes.ts';
import {
  cleanUp,
  end,
  type Outcome,
  plan,
  printError,
  report,
  shutDownGracefully,
  startCleanUps,
} from './graceful-shutdown.ts';

const armed = shared('node.clean-exit.triggers', () => ({
  once: false,
  signalled: false,
  signals: new Map<NodeJS.Signals, () => void>(),
}));

/** Makes every ending go through the clean-ups. It may be called again, after the signals have changed. */
export function armTriggers(): void {
  const state = armed();
  if (isMainThread) armSignals();
  if (state.once) return;
  state.once = true;
  // A worker's crash is for its parent to hear of, which a listener here would prevent.
  if (isMainThread) process.on('uncaughtException', onCrash);
  crashWatch().endingListeners.add(onCrash);
  process.on('beforeExit', onIdle).on('exit', (code) => {
    startCleanUps();
    if (plan().failed && !plan().ending && code === 0) process.exitCode = plan().exitCodes.failure;
  });
}

function armSignals(): void {
  const { signals } = armed();
  for (const [signal, listener] of signals) {
    if (plan().signals.includes(signal)) continue;
    process.off(signal, listener);
    signals.delete(signal);
  }
  for (const signal of plan().signals) {
    if (signals.has(signal)) continue;
    const listener = () => onSignal(signal);
    signals.set(signal, listener);
    process.on(signal, listener);
  }
}

function onSignal(signal: NodeJS.Signals): void {
  const code = plan().exitCodes.signal;
  const outcome: Outcome = code === undefined ? { signal } : { code };
  // Whoever sends a second signal does not want to wait.
  if (armed().signalled) end(outcome);
  armed().signalled = true;
  shutDownGracefully(outcome);
}

function onCrash(error: unknown, origin: string): void {
  if (appSurvivesCrashes()) return;
  // After `start()`, it has been recorded by now.
  if (crashWatch().active) printError(error);
  else report(origin, error, { print: true });
  shutDownGracefully({ code: plan().exitCodes.failure });
}

/** The loop is empty, so the process will end by itself once the clean-ups are done. */
function onIdle(): void {
  if (plan().cleanUps.length > 0) cleanUp();
}
