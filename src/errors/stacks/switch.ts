import { AsyncValue } from '../../runtime/async-value.ts';
import { envSetting, parseSwitch } from '../../runtime/env.ts';
import { shared } from '../../runtime/shared.ts';
import { invalid } from '../../runtime/show.ts';
import { countError, type ErrorRate, isCalm } from './error-rate.ts';

/** When errors capture a stack. `adaptive` is always, until one definition storms. A number is a fraction. */
export type StackMode = 'always' | 'never' | 'adaptive' | number;

const MODES = "'always', 'never', 'adaptive' or a fraction from 0 to 1";

export interface StackSettings {
  mode: StackMode;
  /** Undefined follows `Error.stackTraceLimit`. */
  depth: number | undefined;
  readonly without: AsyncValue<true>;
}

export const stackSettings: () => StackSettings = shared('stacks', () => ({
  mode: envSetting('FAULTLINE_STACKS', MODES, parseMode) ?? 'adaptive',
  depth: undefined,
  without: new AsyncValue<true>(),
}));

/**
 * Runs `fn`, and whatever it awaits or schedules, with stack capture off for Faultline's errors.
 *
 * @example
 * const problems = withoutStacks(() => rows.map(validate));
 */
export function withoutStacks<T>(fn: () => T): T {
  return stackSettings().without.run(true, fn);
}

export function checkStackMode(what: string, mode: unknown): void {
  if (!isMode(mode)) throw invalid(what, MODES, mode);
}

/**
 * Whether a new error captures a stack. The narrowest choice wins: the error's own, `withoutStacks`, its definition's,
 * the global one. A layer passes `isNew: false`, so that wrapping does not count towards a storm.
 */
export function wantsStack(errorRate: ErrorRate, own?: StackMode, defined?: StackMode, isNew = true): boolean {
  const settings = stackSettings();
  const mode = own ?? (settings.without.current() ? 'never' : (defined ?? settings.mode));
  if (mode === 'adaptive') return isNew ? countError(errorRate) : isCalm(errorRate);
  return typeof mode === 'number' ? Math.random() < mode : mode === 'always';
}

/** Sets `Error.stackTraceLimit` and returns what it was. At `undefined`, V8 skips even the empty capture of 0. */
export function swapStackLimit(limit: number | undefined): number | undefined {
  const before = Error.stackTraceLimit;
  try {
    if (limit !== before) Error.stackTraceLimit = limit as number;
  } catch {
    // Under --frozen-intrinsics the limit is fixed, and every error keeps its stack.
  }
  return before;
}

/** The limit for an error that does capture a stack. */
export function stackDepth(): number {
  return stackSettings().depth ?? Error.stackTraceLimit;
}

function isMode(mode: unknown): mode is StackMode {
  if (typeof mode === 'number') return mode >= 0 && mode <= 1;
  return mode === 'always' || mode === 'never' || mode === 'adaptive';
}

function parseMode(text: string): StackMode | undefined {
  const on = parseSwitch(text);
  if (on !== undefined) return on ? 'always' : 'never';
  return [text, Number(text)].find(isMode);
}
