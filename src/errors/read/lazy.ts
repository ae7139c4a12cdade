import { envSetting, parseSwitch } from '../../runtime/env.ts';
import { shared } from '../../runtime/shared.ts';
import { get, isObject, UNREADABLE } from './access.ts';
import { LAZY } from './brands.ts';

/** An attribute value that is worked out only when it is shown. */
export interface Lazy<T = unknown> {
  readonly [LAZY]: () => T;
  readonly debug: boolean;
}

export const debugSetting: () => { on: boolean } = shared('debug', () => ({
  on: envSetting('FAULTLINE_DEBUG', 'true or false', parseSwitch) ?? false,
}));

/**
 * Defers an attribute until the error is exported or printed. `compute` runs at most once. With `debug: true` the
 * attribute is left out unless `configure({ debug: true })` is in force.
 *
 * @example
 * wrap(err, 'saving', { plan: lazy(() => explain(query), { debug: true }) });
 */
export function lazy<T>(compute: () => T, { debug = false }: { debug?: boolean } = {}): Lazy<T> {
  let result: { value: T } | undefined;
  const once = () => {
    result ??= { value: compute() };
    return result.value;
  };
  return { [LAZY]: once, debug };
}

/** The value to show for an attribute, which is undefined for a debug-level one outside debug level. */
export function evaluate(value: unknown): unknown {
  const compute = isObject(value) ? get(value, LAZY) : undefined;
  if (typeof compute !== 'function') return value;
  try {
    return get(value, 'debug') && !debugSetting().on ? undefined : compute();
  } catch {
    return UNREADABLE;
  }
}
