import { share } from '../../display/number.ts';
import { filter } from '../../display/terms.ts';
import type { Distribution, GroupDetail } from '../../server/model.ts';
import { CONTEXT } from '../../wire/context.ts';
import { DERIVED } from '../../wire/derived.ts';
import { eventsUrl } from '../navigation/urls.ts';
import { FirstFew } from '../ui/first-few.tsx';
import { Panel } from '../ui/panel.tsx';

/** Which values dominate the group. Each links to the occurrences that have it. */
export function Distributions({ group: { distributions, fingerprint, sampledAway } }: { group: GroupDetail }) {
  const telling = distributions.filter(({ key }) => isTelling(key.replace(/^attr\./, '')));
  if (telling.length === 0) return null;
  return (
    <Panel title="Common values" aside={sampledAway > 0 && 'Estimated from samples'}>
      <div class="distributions">
        <FirstFew>
          {telling.map((distribution) => (
            <Shares key={distribution.key} distribution={distribution} scope={filter('fingerprint', fingerprint)} />
          ))}
        </FirstFew>
      </div>
    </Panel>
  );
}

/** Of the headers, only the user agent tells senders apart. The others would push more useful keys out of sight. */
function isTelling(key: string): boolean {
  return key !== DERIVED.hasVars && (!key.startsWith(CONTEXT.headerPrefix) || key.endsWith('.user-agent'));
}

function Shares({ distribution: { key, total, values }, scope }: { distribution: Distribution; scope: string }) {
  return (
    <section>
      <h3 class="clipped">{key.replace(/^attr\./, '') || '""'}</h3>
      {values.map(({ value, count }) => (
        <a key={value} href={eventsUrl(`${scope} ${filter(key, value)}`)} title={value}>
          <svg aria-hidden="true">
            <rect width={`${(100 * count) / total}%`} height="100%" rx="4" />
          </svg>
          <span class="clipped">{value || '""'}</span> <span class="number">{share(count, total)}</span>
        </a>
      ))}
    </section>
  );
}
