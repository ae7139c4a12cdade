import type { GroupDetail } from '../../server/model.ts';
import { exactCount } from '../format/number.ts';
import { roughly, shortTime } from '../format/time.ts';
import { RangeSelect } from '../search/range-select.tsx';
import { Ago } from '../ui/ago.tsx';
import { Bars } from '../ui/bars.tsx';

/** How often the group happens, and when. */
export function Activity({ group }: { group: GroupDetail }) {
  const { start, stepMs, counts } = group.histogram;
  const from = Date.parse(start);
  return (
    <section class="panel activity" aria-label="Activity">
      <div class="activity-head">
        <dl class="figures">
          <div>
            <dt>Occurrences</dt>
            <dd>{exactCount(group.count)}</dd>
          </div>
          <div title="Counted by the sender, but not sent one by one">
            <dt>Sampled away</dt>
            <dd>{exactCount(group.sampledAway)}</dd>
          </div>
          <div>
            <dt>Last seen</dt>
            <dd>
              <Ago time={group.lastSeen} />
            </dd>
          </div>
          <div>
            <dt>First seen</dt>
            <dd>
              <Ago time={group.firstSeen} />
            </dd>
          </div>
        </dl>
        <RangeSelect />
      </div>
      <Bars class="histogram" histogram={group.histogram} />
      <div class="axis">
        <span>{shortTime(from)}</span>
        <span class="optional">
          Peak: {exactCount(Math.max(0, ...counts))} per {roughly(stepMs)}
        </span>
        <span>{shortTime(from + stepMs * counts.length)}</span>
      </div>
    </section>
  );
}
