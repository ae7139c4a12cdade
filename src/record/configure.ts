import { debugSetting } from '../errors/read/lazy.ts';
import { checkStackMode, type StackMode, stackSettings } from '../errors/stacks/switch.ts';
import { type RedactOptions, redaction, toRedaction } from '../redaction/settings.ts';
import { checkOptions, invalid } from '../runtime/show.ts';
import { resetAllowances } from './sampling.ts';
import { type BeforeSend, DEFAULT_RATE_LIMIT, type RateLimit, type SampleRates, settings } from './settings.ts';

export interface Configuration {
  /** `false` turns recording off. Default `true`. */
  enabled?: boolean;
  /** When errors capture a stack. Default `'adaptive'`. */
  stacks?: StackMode;
  /** How many frames they capture. Default `null`, which follows `Error.stackTraceLimit`. */
  stackDepth?: number | null;
  /** For each fingerprint. Default `{ burst: 100, perSecond: 1 }`. */
  rateLimit?: Partial<RateLimit> | false;
  /** The share of occurrences that is exported. The others are still counted. Default 1. */
  sampleRate?: number | SampleRates;
  /** More rules, or fewer. Default `true`: the built-in ones. */
  redact?: RedactOptions | boolean;
  /** Sees each redacted snapshot before any destination does. `null` removes the hook. */
  beforeSend?: BeforeSend | null;
  /** Show debug-level attributes. Default `false`. */
  debug?: boolean;
}

type Given = Required<Configuration>;

/** Each checks its value and returns the change, so that a wrong option leaves everything as it was. */
const OPTIONS: { [K in keyof Given]: (value: Given[K]) => () => void } = {
  enabled: (on) => set(settings(), 'enabled', checkSwitch('enabled', on)),
  stacks(mode) {
    checkStackMode('stacks', mode);
    return set(stackSettings(), 'mode', mode);
  },
  stackDepth(depth) {
    if (depth !== null) checkNumber('stackDepth', depth, 1, Number.POSITIVE_INFINITY);
    return set(stackSettings(), 'depth', depth ?? undefined);
  },
  rateLimit(given) {
    const limit = given !== false && toRateLimit(given);
    return () => {
      settings().rateLimit = limit;
      resetAllowances();
    };
  },
  sampleRate(given) {
    const rates = typeof given === 'number' ? { default: given } : given;
    checkOptions('sampleRate', rates, ['byId', 'byType', 'default']);
    return set(settings(), 'sampleRate', {
      byId: toRates('sampleRate.byId', rates.byId),
      byType: toRates('sampleRate.byType', rates.byType),
      default: checkNumber('sampleRate', rates.default ?? 1, 0, 1),
    });
  },
  redact: (options) => set(redaction(), 'rules', toRedaction(options)),
  beforeSend(hook) {
    if (hook !== null && typeof hook !== 'function') throw invalid('beforeSend', 'a function or null', hook);
    return set(settings(), 'beforeSend', hook ?? undefined);
  },
  debug: (on) => set(debugSetting(), 'on', checkSwitch('debug', on)),
};

/**
 * Changes the options that are given, at any time, and leaves the others. They win over environment variables.
 *
 * @example
 * configure({ stacks: 'never', rateLimit: { burst: 10, perSecond: 0.1 } });
 */
export function configure(options: Configuration): void {
  checkOptions('configure', options, Object.keys(OPTIONS));
  const changes = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => OPTIONS[name as keyof Given](value as never));
  for (const change of changes) change();
}

function set<T, K extends keyof T>(target: T, key: K, value: T[K]): () => void {
  return () => {
    target[key] = value;
  };
}

function toRateLimit(given: Partial<RateLimit>): RateLimit {
  if (typeof given !== 'object') throw invalid('rateLimit', '{ burst, perSecond } or false', given);
  checkOptions('rateLimit', given, ['burst', 'perSecond']);
  const { burst = DEFAULT_RATE_LIMIT.burst, perSecond = DEFAULT_RATE_LIMIT.perSecond } = given;
  return {
    burst: checkNumber('rateLimit.burst', burst, 1, Number.POSITIVE_INFINITY),
    perSecond: Math.min(checkNumber('rateLimit.perSecond', perSecond, 0, Number.POSITIVE_INFINITY), Number.MAX_VALUE),
  };
}

function toRates(what: string, rates: Readonly<Record<string, number>> = {}): Map<string, number> {
  if (typeof rates !== 'object' || rates === null) throw invalid(what, 'an object of fractions', rates);
  return new Map(Object.entries(rates).map(([key, rate]) => [key, checkNumber(`${what}['${key}']`, rate, 0, 1)]));
}

function checkNumber(what: string, value: unknown, least: number, most: number): number {
  if (typeof value === 'number' && value >= least && value <= most) return value;
  throw invalid(what, most === 1 ? 'a fraction from 0 to 1' : `a number of at least ${least}`, value);
}

function checkSwitch(what: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalid(what, 'true or false', value);
  return value;
}
