import { shortCount } from '../../display/number.ts';
import { withParameters } from '../../display/paths.ts';
import { filter, hasTerm, toggleTerm } from '../../display/terms.ts';
import type { Facets, ValueCount } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { parameter, urlWith } from '../navigation/location.ts';
import { Disclosure } from '../ui/disclosure.tsx';
import { FirstFew } from '../ui/first-few.tsx';

const FACETS = [
  { field: 'service', name: 'service', label: 'Service' },
  { field: 'type', name: 'type', label: 'Type' },
  { field: 'id', name: 'id', label: 'Id' },
  { field: 'environment', name: 'env', label: 'Environment' },
  { field: 'release', name: 'release', label: 'Release' },
] as const;

/** The list beside it asks the same of the server, so failures are reported there. */
export function FacetList({ query }: { query: string }) {
  const { data } = useResource<Facets>(withParameters('/facets', { q: query }));
  if (!data || data.id.length === 0) return null;
  return (
    <Disclosure class="facets" summary="Filters" startOpen={matchMedia('(min-width: 60rem)').matches}>
      <nav aria-label="Filters">
        {FACETS.map(
          ({ field, ...facet }) => data[field].length > 0 && <Facet key={field} {...facet} values={data[field]} />,
        )}
      </nav>
    </Disclosure>
  );
}

function Facet({ name, label, values }: { name: string; label: string; values: readonly ValueCount[] }) {
  const q = parameter('q');
  return (
    <section>
      <h2>{label}</h2>
      <FirstFew>
        {values.map(({ value, count }) => {
          const term = filter(name, value);
          return (
            <a key={value} href={urlWith({ q: toggleTerm(q, term) })} aria-current={hasTerm(q, term)} title={value}>
              <span class="clipped">{value}</span> <span class="number">{shortCount(count)}</span>
            </a>
          );
        })}
      </FirstFew>
    </section>
  );
}
