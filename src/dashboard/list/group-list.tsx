import { withParameters } from '../../display/paths.ts';
import { onlyFilters, replaceFilters } from '../../display/terms.ts';
import type { GroupPage, GroupSort } from '../../server/model.ts';
import { type Memory, useResource } from '../api/resource.ts';
import { currentUrl, navigate, parameter, urlWith } from '../navigation/location.ts';
import { RangeSelect } from '../search/range-select.tsx';
import { SelectionBar, useSelection } from '../triage/selection.tsx';
import { Select } from '../ui/select.tsx';
import { GroupTable } from './group-table.tsx';
import { ListLayout } from './list-layout.tsx';
import { NoResults } from './no-results.tsx';

const STATUSES = { unresolved: 'Unresolved', resolved: 'Resolved', ignored: 'Ignored', all: 'All' };
const SORTS: Record<GroupSort, string> = {
  lastSeen: 'Seen most recently',
  firstSeen: 'Newest group',
  count: 'Most frequent',
};

const memory: Memory<GroupPage> = {};

export function GroupList() {
  const q = parameter('q');
  const tab = Object.keys(STATUSES).find((status) => status === parameter('status')) ?? 'unresolved';
  // A status typed in the search box overrules the tabs.
  const status = onlyFilters(q, ['status']) ? undefined : tab;
  const narrowed = status !== undefined && status !== 'all';
  const query = narrowed ? `status:${status} ${q}` : q;
  const sort = Object.keys(SORTS).find((key) => key === parameter('sort')) ?? 'lastSeen';
  const page = useResource(withParameters('/groups', { q: query, sort, cursor: parameter('cursor') }), memory);
  const selection = useSelection(page.data?.groups ?? [], currentUrl.value.search);

  const tools = (
    <>
      <nav class="segments" aria-label="Status">
        {Object.entries(STATUSES).map(([value, label]) => (
          <a
            key={value}
            href={urlWith({ status: value, q: replaceFilters(q, ['status']) })}
            aria-current={value === status}
          >
            {label}
          </a>
        ))}
      </nav>
      <RangeSelect />
      <Select label="Sort by" value={sort} options={SORTS} onChange={(key) => navigate(urlWith({ sort: key }))} />
    </>
  );
  return (
    <ListLayout title="Groups" query={query} page={page} tools={tools}>
      {({ groups }) => (
        <>
          {groups.length > 0 ? (
            <GroupTable groups={groups} selection={selection} />
          ) : (
            <NoResults what={narrowed ? `${status} groups` : 'groups'} status={narrowed ? status : undefined} />
          )}
          <SelectionBar selection={selection} />
        </>
      )}
    </ListLayout>
  );
}
