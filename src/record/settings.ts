import { envSetting, parseSwitch } from '../runtime/env.ts';
import { shared } from '../runtime/shared.ts';
import type { Snapshot } from './snapshot/snapshot.ts';

/** A token bucket for each fingerprint. */
export interface RateLimit {
  /** How many occurrences get through at once. Default 100. */
  burst: number;
  /** How many more get through each second. Default 1. */
  perSecond: number;
}

/** Fractions from 0 to 1. An id's rate wins over a type's, and that over the default. */
export interface SampleRates {
  byId?: Readonly<Record<string, number>>;
  byType?: Readonly<Record<string, number>>;
  default?: number;
}

/** Returns an edited copy, `null` to drop the occurrence, or nothing to leave it as it is. */
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only looks has no return statement
export type BeforeSend = (snapshot: Snapshot) => Snapshot | null | undefined | void;

export interface Settings {
  enabled: boolean;
  rateLimit: RateLimit | false;
  sampleRate: { byId: Map<string, number>; byType: Map<string, number>; default: number } | undefined;
  beforeSend: BeforeSend | undefined;
  readonly spanEvents: boolean;
}

export const DEFAULT_RATE_LIMIT: RateLimit = { burst: 100, perSecond: 1 };

export const settings: () => Settings = shared('settings', () => ({
  enabled: envSetting('FAULTLINE_ENABLED', 'true or false', parseSwitch) ?? true,
  rateLimit: envSetting('FAULTLINE_RATE_LIMIT', '"off" or "BURST,PER_SECOND"', parseRateLimit) ?? DEFAULT_RATE_LIMIT,
  sampleRate: undefined,
  beforeSend: undefined,
  spanEvents: envSetting('OTEL_SEMCONV_EXCEPTION_SIGNAL_OPT_IN', '"logs" or "logs/dup"', wantsSpanEvents) ?? true,
}));

function parseRateLimit(text: string): RateLimit | false | undefined {
  const on = parseSwitch(text);
  if (on !== undefined) return on && DEFAULT_RATE_LIMIT;
  const [, burst, perSecond] = /^([1-9]\d*) *, *(\d+(?:\.\d+)?)$/.exec(text) ?? [];
  return burst ? { burst: Number(burst), perSecond: Number(perSecond) } : undefined;
}

function wantsSpanEvents(text: string): boolean | undefined {
  const choices = text.split(/ *, */);
  if (choices.includes('logs/dup')) return true;
  return choices.includes('logs') ? false : undefined;
}
