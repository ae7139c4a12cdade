import type { EventSummary, Group } from '../../server/model.ts';
import { shorten } from '../../wire/title.ts';
import { counted } from '../number.ts';
import { table } from '../text.ts';
import { type Limits, leftOut } from './budget.ts';

/** A line for each occurrence, led by the id that opens it. */
export function eventRows(events: readonly EventSummary[], { rows, value, message }: Limits): string {
  const cells = events.slice(0, rows).map(({ eventId, time, service, title, untrusted }) => {
    const sender = shorten(service, value) + (untrusted ? ' (public key)' : '');
    return [eventId, time, sender, shorten(title, message)];
  });
  return [table(cells), leftOut(events.length - rows, 'more occurrence')].filter(Boolean).join('\n');
}

/** Three lines for each group: its title, how it stands, and what names it. */
export function groupRows(groups: readonly Group[], { rows, value, message }: Limits): string {
  const blocks = groups.slice(0, rows).map((group) => {
    const { title, status, severity, count, users, firstSeen, lastSeen, fingerprint, id, services } = group;
    const reach = counted(count, 'occurrence') + (users ? `, ${counted(users, 'user')}` : '');
    return [
      shorten(title || id, message),
      `  ${status}, ${severity}, ${reach}, from ${firstSeen} to ${lastSeen}`,
      `  fingerprint ${fingerprint}  id ${shorten(id, value)}  service ${shorten(services.join(', '), value)}`,
    ].join('\n');
  });
  return [...blocks, leftOut(groups.length - rows, 'more group')].filter(Boolean).join('\n');
}
