import { exactCount, userCount } from '../../display/number.ts';
import { filter } from '../../display/terms.ts';
import { roughly, shortTime } from '../../display/time.ts';
import type { GroupDetail } from '../../server/model.ts';
import { groupsUrl } from '../navigation/urls.ts';
import { RangeSelect } from '../search/range-select.tsx';
import { Ago } from '../ui/ago.tsx';
import { Bars } from '../ui/bars.tsx';
import { Figures } from '../ui/figures.tsx';

/** How often the group happens, and when. */
export function Activity({ group }: { group: GroupDetail }) {
  const { start, stepMs, counts } = group.histogram;
  const from = Date.parse(start);
  const figures = {
    Occurrences: exactCount(group.count),
    Users: group.users ? userCount(group.users) : undefined,
    'Sampled away': <span title="Counted by the sender, but not sent one by one">{exactCount(group.sampledAway)}</span>,
    'Last seen': <Seen time={group.lastSeen} release={group.lastRelease} />,
    'First seen': <Seen time={group.firstSeen} release={group.firstRelease} />,
  };
  return (
    <section class="panel activity" aria-label="Activity">
      <div class="activity-head">
        <Figures figures={figures} />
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

function Seen({ time, release }: { time: string; release?: string }) {
  return (
    <>
      <Ago time={time} />{' '}
      {release && (
        <a class="figure-note clipped" href={groupsUrl(filter('release', release))} title={`Release ${release}`}>
          release {release}
        </a>
      )}
    </>
  );
}
