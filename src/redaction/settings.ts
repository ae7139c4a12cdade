import { shared } from '../runtime/shared.ts';
import { checkOptions, invalid } from '../runtime/show.ts';

export const REDACTED = '[redacted]';

const RULE_NAMES = ['bearer', 'jwt', 'url', 'assignment', 'vendorKey', 'card', 'email', 'database'] as const;

/** A built-in pattern. */
export type RuleName = (typeof RULE_NAMES)[number];

export interface RedactOptions {
  /** More keys whose values are secret. A string matches whole keys, ignoring case, `-` and `_`. */
  keys?: readonly (string | RegExp)[];
  /** More patterns. Each match is replaced. */
  patterns?: readonly RegExp[];
  /** Keys that are not secret, whatever they look like. */
  allowKeys?: readonly (string | RegExp)[];
  /** Built-in patterns to switch off. */
  allowPatterns?: readonly RuleName[];
}

/** Replaced whole on each change, so that a cache can tell by identity when it is stale. */
export type Redaction = Required<RedactOptions> | false;

const DEFAULTS = { keys: [], patterns: [], allowKeys: [], allowPatterns: [] };

export const redaction: () => { rules: Redaction } = shared('redaction', () => ({ rules: DEFAULTS }));

/** Checks what `configure` was given. */
export function toRedaction(options: RedactOptions | boolean): Redaction {
  if (typeof options === 'boolean') return options && DEFAULTS;
  checkOptions('redact', options, Object.keys(DEFAULTS));
  const list = <T>(name: string, items: readonly T[] = [], expected: string, accept: (item: T) => boolean) => {
    if (Array.isArray(items) && items.every(accept)) return [...items] as T[];
    throw invalid(`redact.${name}`, `a list of ${expected}`, items);
  };
  const keys = (name: 'keys' | 'allowKeys') =>
    list(name, options[name], 'strings and regular expressions', (key) => typeof key === 'string' || isPattern(key));
  return {
    keys: keys('keys'),
    allowKeys: keys('allowKeys'),
    patterns: list('patterns', options.patterns, 'regular expressions', isPattern).map(
      (pattern) => new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`),
    ),
    allowPatterns: list('allowPatterns', options.allowPatterns, RULE_NAMES.join(', '), (name) =>
      RULE_NAMES.includes(name),
    ),
  };
}

function isPattern(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object RegExp]';
}
