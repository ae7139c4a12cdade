import { constants } from 'node:os';
import { checkOptions, invalid } from '../../runtime/show.ts';
import { checkMilliseconds } from '../options.ts';
import { type CleanUp, plan, report, shutDownGracefully } from './graceful-shutdown.ts';
import { installShutdownHooks } from './process-hooks.ts';

export interface MainOptions {
  /** Takes the place of printing the error that `main` failed with. It may return the exit code. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a handler that only logs has no return statement
  onError?: (error: unknown) => number | void | Promise<number | void>;
  /** Defaults: 0, 1, and for `signal` none, which means dying of the signal once the clean-ups have run. */
  exitCodes?: { success?: number; failure?: number; signal?: number };
  /** The signals that start a graceful shutdown. Default: SIGINT, SIGTERM and SIGHUP. */
  signals?: readonly NodeJS.Signals[];
  /** For all of the clean-ups together. Default 5000. */
  deadlineMs?: number;
}

/**
 * Registers a clean-up, or a resource to dispose of, for when the process ends in any way. They run once, last first,
 * each awaited. Returns a function that takes it off the list.
 *
 * @example
 * onExit(() => pool.end());
 */
export function onExit(cleanUp: (() => unknown) | Disposable | AsyncDisposable): () => void {
  const entry: CleanUp = { run: runnerOf(cleanUp) };
  plan().cleanUps.push(entry);
  installShutdownHooks();
  return () => {
    plan().cleanUps = plan().cleanUps.filter((other) => other !== entry);
  };
}

/**
 * Runs the program, and ends the process when it returns or fails, after the clean-ups and a flush.
 *
 * @example
 * runMain(async () => { await migrate(); }, { exitCodes: { failure: 70 } });
 */
export function runMain(main: () => unknown, options: MainOptions = {}): Promise<never> {
  if (typeof main !== 'function') throw invalid('the first argument of runMain()', 'a function', main);
  checkMainOptions(options);
  const { onError, exitCodes, signals = plan().signals, deadlineMs = plan().deadlineMs } = options;
  const chosen = Object.entries(exitCodes ?? {}).filter(([, code]) => code !== undefined);
  Object.assign(plan(), { signals, deadlineMs, exitCodes: { ...plan().exitCodes, ...Object.fromEntries(chosen) } });
  installShutdownHooks();

  const fail = async (error: unknown): Promise<never> => {
    if (!onError) return fatal(error);
    report('main', error, { print: false });
    const code = await onError(error);
    return shutDownGracefully({ code: isExitCode(code) ? code : plan().exitCodes.failure });
  };
  return (async () => main())()
    .then(() => exit(), fail)
    .catch(fatal);
}

/** Ends the process after the clean-ups and a flush. Await it, or the code after it runs on meanwhile. */
export function exit(code?: number): Promise<never> {
  checkExitCode('the argument of exit()', code);
  return shutDownGracefully({ code: code ?? Number(process.exitCode ?? plan().exitCodes.success) });
}

/** Prints the error, records it as fatal, and goes on as `exit` does. The code defaults to that for a failure. */
export function fatal(error: unknown, code?: number): Promise<never> {
  report('fatal', error, { print: true });
  return shutDownGracefully({ code: isExitCode(code) ? code : plan().exitCodes.failure });
}

function runnerOf(cleanUp: unknown): () => unknown {
  if (typeof cleanUp === 'function') return () => cleanUp();
  const resource = Object(cleanUp);
  const dispose = resource[Symbol.asyncDispose] ?? resource[Symbol.dispose];
  if (typeof dispose === 'function') return () => dispose.call(resource);
  throw invalid('the argument of onExit()', 'a function or a disposable resource', cleanUp);
}

function checkMainOptions(options: MainOptions): void {
  checkOptions('runMain()', options, ['onError', 'exitCodes', 'signals', 'deadlineMs']);
  const { onError, exitCodes = {}, signals = [], deadlineMs } = options;
  if (onError !== undefined && typeof onError !== 'function') throw invalid('"onError"', 'a function', onError);
  checkOptions('"exitCodes"', exitCodes, ['success', 'failure', 'signal']);
  for (const [name, code] of Object.entries(exitCodes)) checkExitCode(`"exitCodes.${name}"`, code);
  const canCatch = (name: string) => Object.hasOwn(constants.signals, name) && name !== 'SIGKILL' && name !== 'SIGSTOP';
  if (!Array.isArray(signals) || !signals.every(canCatch)) {
    throw invalid('"signals"', 'an array of signals that can be caught, such as ["SIGTERM"]', signals);
  }
  checkMilliseconds('"deadlineMs"', deadlineMs);
}

function checkExitCode(what: string, code: unknown): void {
  if (code !== undefined && !isExitCode(code)) throw invalid(what, 'a whole number from 0 to 255', code);
}

function isExitCode(code: unknown): code is number {
  return typeof code === 'number' && Number.isInteger(code) && code >= 0 && code <= 255;
}
