import { exactCount, shortCount } from '../../display/number.ts';
import { roughly } from '../../display/time.ts';
import type { Group, GroupPage } from '../../server/model.ts';
import { groupUrl } from '../navigation/urls.ts';
import type { Selection } from '../triage/selection.tsx';
import { Ago } from '../ui/ago.tsx';
import { StatusBadge } from '../ui/badges.tsx';
import { Bars } from '../ui/bars.tsx';
import { Checkbox } from '../ui/checkbox.tsx';
import { ErrorCell } from './error-cell.tsx';

export function GroupTable({ groups, selection }: Pick<GroupPage, 'groups'> & { selection: Selection }) {
  const { stepMs = 0, counts = [] } = groups[0]?.sparkline ?? {};
  const { groups: selected, select } = selection;
  const isAll = selected.length === groups.length;
  const hasUsers = groups.some(({ users }) => users);
  const toggle = (group: Group) =>
    select(selected.includes(group) ? selected.filter((other) => other !== group) : [...selected, group]);
  return (
    <table class="rows" aria-label="Groups">
      <thead>
        <tr>
          <td class="column-select">
            <Checkbox
              label="Select all"
              shortcut="a"
              checked={isAll}
              partly={selected.length > 0 && !isAll}
              onChange={() => select(isAll ? [] : groups)}
            />
          </td>
          <th class="column-error">Error</th>
          <th class="column-trend optional">Trend ({roughly(stepMs * counts.length)})</th>
          <th class="column-count">Count</th>
          {hasUsers && <th class="column-users optional">Users</th>}
          <th class="column-time">Last seen</th>
          <th class="column-time optional">First seen</th>
        </tr>
      </thead>
      <tbody>
        {groups.map((group) => (
          <tr key={group.fingerprint}>
            <td class="column-select">
              <Checkbox
                label={`Select ${group.title || group.id}`}
                shortcut="x"
                checked={selected.includes(group)}
                onChange={() => toggle(group)}
              />
            </td>
            <ErrorCell error={group} href={groupUrl(group.fingerprint)} services={group.services}>
              {group.status !== 'open' && <StatusBadge status={group.status} />}
            </ErrorCell>
            <td class="optional">
              <Bars class="sparkline" histogram={group.sparkline} />
            </td>
            <td class="column-count" title={exactCount(group.count)}>
              {shortCount(group.count)}
            </td>
            {hasUsers && <td class="column-users optional">{group.users && shortCount(group.users)}</td>}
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
