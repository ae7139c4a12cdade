import type { MeterProvider, ObservableResult, ValueType } from '@opentelemetry/api';
import { meterProvider, SCOPE } from '../../internals/otel/providers.ts';
import { cleanLabel } from '../../redaction/clean-text.ts';
import { shared } from '../../runtime/shared.ts';
import { WIRE } from '../../wire/attributes.ts';
import { LIMITS } from '../snapshot/limits.ts';

/** Ids can be built from data. Past this many series, new ones count as `_OTHER`. */
const MAX_SERIES = 1000;
const OTHER = '_OTHER';
const INTEGER: ValueType.INT = 0;

const state = shared('counter', () => ({
  counts: new Map<string, Map<string, { value: number }>>(),
  series: 0,
  provider: undefined as MeterProvider | undefined,
}));

/** Counts an occurrence, exported or not. The SDK collects the sums: its own `add` costs more than a suppressed error. */
export function countError(id: string, type: string): void {
  const counter = state();
  let count = counter.counts.get(id)?.get(type);
  if (!count) {
    const fits = counter.series < MAX_SERIES && id.length + type.length <= 2 * LIMITS.label;
    count = fits ? seriesOf(id, type) : seriesOf(OTHER, OTHER);
  }
  count.value++;
}

/** Offers the counter to the registered meter provider, if that is new. */
export function connectCounter(): void {
  const provider = meterProvider();
  if (!provider || provider === state().provider) return;
  state().provider = provider;
  try {
    const options = { description: 'Recorded errors, sampled or not', unit: '{error}', valueType: INTEGER };
    provider.getMeter(SCOPE).createObservableCounter('faultline.errors', options).addCallback(observe);
  } catch {
    // Errors are recorded whether or not they can be counted.
  }
}

function seriesOf(id: string, type: string): { value: number } {
  const counter = state();
  const byType = counter.counts.get(id) ?? new Map<string, { value: number }>();
  const count = byType.get(type) ?? { value: 0 };
  if (!byType.has(type)) counter.series++;
  counter.counts.set(id, byType.set(type, count));
  return count;
}

function observe(result: ObservableResult): void {
  for (const [id, byType] of state().counts) {
    for (const [type, { value }] of byType) {
      result.observe(value, { [WIRE.id]: cleanLabel(id), [WIRE.type]: cleanLabel(type) });
    }
  }
}
