import { withParameters } from '../../display/paths.ts';
import type { EventPage } from '../../server/model.ts';
import { type Memory, useResource } from '../api/resource.ts';
import { parameter } from '../navigation/location.ts';
import { RangeSelect } from '../search/range-select.tsx';
import { EventTable } from './event-table.tsx';
import { ListLayout } from './list-layout.tsx';
import { NoResults } from './no-results.tsx';

const memory: Memory<EventPage> = {};

export function EventList() {
  const q = parameter('q');
  const page = useResource(withParameters('/events', { q, cursor: parameter('cursor') }), memory);
  return (
    <ListLayout title="Occurrences" query={q} page={page} tools={<RangeSelect />}>
      {({ events }) => (events.length > 0 ? <EventTable events={events} /> : <NoResults what="occurrences" />)}
    </ListLayout>
  );
}
