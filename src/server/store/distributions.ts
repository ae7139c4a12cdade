import type { Distribution, Occurrence } from '../model.ts';

type Sample = Pick<Occurrence, 'service' | 'environment' | 'release' | 'attributes'>;

/** How many of a group's latest samples are looked at. */
export const DISTRIBUTION_SAMPLES = 500;

const MAX_KEYS = 24;
const MAX_VALUES = 5;
const MAX_VALUE_LENGTH = 200;

/** Which values dominate among some samples. Each weighs one: those that it stands for may have had other values. */
export function distributionsOf(samples: Iterable<Sample>): Distribution[] {
  const keys = new Map<string, Map<string, number>>();
  let total = 0;
  for (const sample of samples) {
    total++;
    for (const [key, value] of valuesOf(sample)) {
      if (!value || value.length > MAX_VALUE_LENGTH) continue;
      const counts = keys.get(key) ?? new Map<string, number>();
      keys.set(key, counts.set(value, (counts.get(value) ?? 0) + 1));
    }
  }
  const distributions = [...keys].map(([key, counts]) => {
    const values = [...counts].map(([value, count]) => ({ value, count }));
    return { key, total, values: values.sort((a, b) => b.count - a.count).slice(0, MAX_VALUES) };
  });
  const lead = ({ values }: Distribution) => values[0]?.count ?? 0;
  return distributions.sort((a, b) => lead(b) - lead(a)).slice(0, MAX_KEYS);
}

function* valuesOf({ service, environment, release, attributes }: Sample): Generator<[string, string | undefined]> {
  yield ['service', service];
  yield ['environment', environment];
  yield ['release', release];
  for (const [key, value] of Object.entries(attributes)) {
    for (const member of new Set([value].flat())) yield [`attr.${key}`, String(member)];
  }
}
