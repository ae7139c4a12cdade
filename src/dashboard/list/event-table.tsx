import { counted, shortCount } from '../../display/number.ts';
import type { EventPage } from '../../server/model.ts';
import { eventUrl } from '../navigation/urls.ts';
import { Ago } from '../ui/ago.tsx';
import { PublicKeyBadge } from '../ui/badges.tsx';
import { ErrorCell } from './error-cell.tsx';

export function EventTable({ events }: Pick<EventPage, 'events'>) {
  return (
    <table class="rows" aria-label="Occurrences">
      <thead>
        <tr>
          <th class="column-error">Error</th>
          <th class="column-id optional">Release</th>
          <th class="column-id optional">Event id</th>
          <th class="column-time">Time</th>
        </tr>
      </thead>
      <tbody>
        {events.map((event) => (
          <tr key={event.eventId}>
            <ErrorCell error={event} href={eventUrl(event.eventId)} services={[event.service]}>
              {event.untrusted && <PublicKeyBadge />}
              {event.count > 1 && (
                <span class="badge" title={`Stands for ${counted(event.count, 'occurrence')}`}>
                  ×{shortCount(event.count)}
                </span>
              )}
            </ErrorCell>
            <td class="column-id optional clipped">{event.release}</td>
            <td class="column-id optional">
              <code>{event.eventId.slice(0, 8)}</code>
            </td>
            <td class="column-time">
              <Ago time={event.time} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
