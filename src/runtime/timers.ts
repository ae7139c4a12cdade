// The build binds each use of these globals in the library to this file (tsdown.config.mjs). A test runner's fake timers
// would otherwise stop our batches and deadlines, and `await flush()` would hang.
type Globals = typeof globalThis;
type Clock = Pick<Globals['performance'], 'now' | 'timeOrigin'>;

const timers = globalThis.process?.getBuiltinModule?.('node:timers') ?? globalThis;

export const setTimeout: Globals['setTimeout'] = timers.setTimeout;
export const clearTimeout: Globals['clearTimeout'] = timers.clearTimeout;
export const setInterval: Globals['setInterval'] = timers.setInterval;
export const clearInterval: Globals['clearInterval'] = timers.clearInterval;
export const setImmediate: Globals['setImmediate'] = timers.setImmediate;
export const clearImmediate: Globals['clearImmediate'] = timers.clearImmediate;

export function queueMicrotask(task: () => void): void {
  Promise.resolve().then(task);
}

let clock: Clock | undefined;

/** Loaded on first use, which keeps most of a millisecond out of the import. */
function realClock(): Clock {
  clock ??= globalThis.process?.getBuiltinModule?.('node:perf_hooks').performance ?? globalThis.performance;
  return clock;
}

export const performance: Clock = {
  now: () => realClock().now(),
  get timeOrigin() {
    return realClock().timeOrigin;
  },
};
