import type { EventPage, GroupPage } from '../server/model.ts';
import { readArguments } from './arguments.ts';
import { openSource } from './source.ts';
import { print, report, table } from './terminal.ts';

export async function search(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('search', args, {
    json: 'boolean',
    limit: 'string',
    data: 'string',
    url: 'string',
  });
  const get = await openSource(flags);
  const parameters = { q: positionals.join(' '), limit: flags.limit ?? '20' };
  const { groups, next: moreGroups, reading } = await get<GroupPage>('/groups', parameters);
  const { events, next: moreEvents } = await get<EventPage>('/events', parameters);

  // On stderr, so that a script which reads the tables gets what it always got.
  if (reading && !flags.json && (reading.note || (groups.length === 0 && parameters.q))) {
    report(`the query was read as: ${reading.summary}. ${reading.note ?? ''}`.trimEnd());
  }
  if (flags.json) print(JSON.stringify({ groups, events, reading }, null, 2));
  else if (groups.length === 0) print('No errors match.');
  else {
    print(groupTable(groups));
    if (events.length > 0) print(`\n${eventTable(events)}`);
    if (moreGroups || moreEvents) print('\nThere are more. Narrow the query, or raise --limit.');
  }
  return 0;
}

function groupTable(groups: GroupPage['groups']): string {
  return table([
    ['COUNT', 'LAST SEEN', 'STATUS', 'ID', 'TYPE', 'TITLE'],
    ...groups.map(({ count, lastSeen, status, id, type, title }) => [
      String(count),
      toSecond(lastSeen),
      status,
      id,
      type,
      title,
    ]),
  ]);
}

function eventTable(events: EventPage['events']): string {
  return table([
    ['EVENT ID', 'TIME', 'SERVICE', 'TITLE'],
    ...events.map(({ eventId, time, service, title }) => [eventId, toSecond(time), service, title]),
  ]);
}

function toSecond(instant: string): string {
  return instant.replace(/\.\d+Z$/, 'Z');
}
