import { withParameters } from '../../display/paths.ts';
import { filter } from '../../display/terms.ts';
import type { EventPage } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { eventsUrl, eventUrl } from '../navigation/urls.ts';
import { Ago } from '../ui/ago.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Panel } from '../ui/panel.tsx';

export function RecentOccurrences({ fingerprint }: { fingerprint: string }) {
  const q = filter('fingerprint', fingerprint);
  const page = useResource<EventPage>(withParameters('/events', { q, limit: 8 }));
  if (page.data?.events.length === 0) return null;
  return (
    <Panel title="Recent occurrences" aside={<a href={eventsUrl(q)}>Show all</a>}>
      <Loaded resource={page}>
        {({ events }) => (
          <div class="recent">
            {events.map(({ eventId, service, time }) => (
              <a key={eventId} href={eventUrl(eventId)} data-row>
                <code>{eventId.slice(0, 8)}</code> <span class="clipped">{service}</span> <Ago time={time} />
              </a>
            ))}
          </div>
        )}
      </Loaded>
    </Panel>
  );
}
