import type { GroupPage } from '../../server/model.ts';
import { exactCount, shortCount } from '../format/number.ts';
import { roughly } from '../format/time.ts';
import { groupUrl } from '../navigation/urls.ts';
import { Ago } from '../ui/ago.tsx';
import { StatusBadge } from '../ui/badges.tsx';
import { Bars } from '../ui/bars.tsx';
import { ErrorCell } from './error-cell.tsx';

export function GroupTable({ groups }: Pick<GroupPage, 'groups'>) {
  const { stepMs = 0, counts = [] } = groups[0]?.sparkline ?? {};
  return (
    <table class="rows" aria-label="Groups">
      <thead>
        <tr>
          <th>Error</th>
          <th class="column-trend optional">Trend ({roughly(stepMs * counts.length)})</th>
          <th class="column-count">Count</th>
          <th class="column-time">Last seen</th>
          <th class="column-time optional">First seen</th>
        </tr>
      </thead>
      <tbody>
        {groups.map((group) => (
          <tr key={group.fingerprint}>
            <ErrorCell error={group} href={groupUrl(group.fingerprint)} services={group.services}>
              {group.status !== 'open' && <StatusBadge status={group.status} />}
            </ErrorCell>
            <td class="optional">
              <Bars class="sparkline" histogram={group.sparkline} />
            </td>
            <td class="column-count" title={exactCount(group.count)}>
              {shortCount(group.count)}
            </td>
            <td class="column-time">
              <Ago time={group.lastSeen} />
            </td>
            <td class="column-time optional">
              <Ago time={group.firstSeen} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
