// What each tool fetches and says. A `CommandFailure` reaches the agent as the tool's error.
import { type Brief, joinSections, section } from '../../display/brief/budget.ts';
import { eventRows, groupRows } from '../../display/brief/lists.ts';
import { groupText, occurrenceBrief } from '../../display/brief/occurrence.ts';
import { traceBrief } from '../../display/brief/trace.ts';
import { eventPath, groupPath, tracePath } from '../../display/paths.ts';
import type {
  BulkTriage,
  EventPage,
  Group,
  GroupDetail,
  GroupPage,
  GroupSort,
  Occurrence,
  Trace,
} from '../../server/model.ts';
import { identifierIn } from '../../server/query/parse.ts';
import { parseInstant } from '../../server/query/time.ts';
import { misuse } from '../failure.ts';
import { fetchSubject } from '../show-subject.ts';
import { ifFound, NotFound, type Source } from '../source.ts';

interface Search {
  readonly query: string;
  readonly limit: number;
}

const MORE = 'There are more. Narrow the query, or raise the limit.';

export async function describeSearch(
  get: Source,
  { query, limit, sort }: Search & { sort: GroupSort },
): Promise<Brief> {
  const { groups, next, reading } = await get<GroupPage>('/groups', { q: query, limit, sort });
  const { events, next: nextEvents } = await get<EventPage>('/events', { q: query, limit });
  return (limits) =>
    joinSections([
      readingText(reading),
      section('Groups', groupRows(groups, limits), next ? MORE : '') || 'No errors match.',
      section('Latest occurrences', eventRows(events, limits), nextEvents ? MORE : ''),
    ]);
}

export async function describeError(get: Source, id: string): Promise<Brief> {
  const found = await findError(get, id);
  if ('eventId' in found) return occurrenceBrief(await fetchSubject(get, found));
  const latest = found.latestEventId && (await ifFound(get<Occurrence>(eventPath(found.latestEventId))));
  if (latest) return occurrenceBrief(await fetchSubject(get, latest));
  return groupBrief(found, 'No occurrence of this group is stored any more.');
}

export async function describeTrace(get: Source, traceId: string): Promise<Brief> {
  const hex = identifierIn(traceId);
  if (!hex) throw misuse(`there is no trace "${traceId}". A trace id has 32 hex digits.`);
  return traceBrief(await get<Trace>(tracePath(hex)));
}

export async function describeNews(get: Source, { query, limit, since }: Search & { since: string }): Promise<Brief> {
  const start = parseInstant(since.trim().replace(/^([\d-]{10}) /, '$1T'), Date.now());
  if (start === undefined) throw misuse(`since must be such as 15m, 7d or 2026-01-31T12:00Z, not "${since}".`);
  const time = new Date(start).toISOString();
  const list = (q: string, sort: GroupSort, length: number) => get<GroupPage>('/groups', { q, sort, limit: length });

  // Under a time range, a group's first time is its first within the range. So this query must have none.
  const { groups: newest, reading } = await list(query, 'firstSeen', limit + 1);
  const isNew = ({ firstSeen }: Group) => Date.parse(firstSeen) >= start;
  const fresh = newest.filter(isNew);
  const isUnlisted = ({ fingerprint }: Group) => !fresh.some((group) => group.fingerprint === fingerprint);
  const active = async (status: string) =>
    (await list(`since:${time} status:${status} ${query}`, 'count', limit + 1 + fresh.length)).groups.filter(
      isUnlisted,
    );
  const lists = {
    'New groups': fresh,
    'Regressed groups': await active('regressed'),
    'Other open groups, most frequent first': await active('open'),
  };
  return (limits) =>
    joinSections([
      `Since ${time}. Occurrences are counted from then, and users over a group's whole life.`,
      query && readingText(reading),
      ...Object.entries(lists).map(([heading, groups]) =>
        section(heading, groupRows(groups.slice(0, limit), limits) || 'None.', groups.length > limit ? MORE : ''),
      ),
    ]);
}

export async function resolveGroup(get: Source, id: string, nextRelease: boolean): Promise<Brief> {
  const { fingerprint } = await findError(get, id);
  await get('/groups/status', {}, {
    fingerprints: [fingerprint],
    status: 'resolved',
    nextRelease,
  } satisfies BulkTriage);
  return groupBrief(await get<GroupDetail>(groupPath(fingerprint)));
}

/** An event id and a fingerprint look alike, so an agent may give either. */
async function findError(get: Source, id: string): Promise<Occurrence | GroupDetail> {
  const eventId = identifierIn(id);
  const group = await ifFound(get<GroupDetail>(groupPath(id)));
  const found = group ?? (eventId && (await ifFound(get<Occurrence>(eventPath(eventId)))));
  if (found) return found;
  throw new NotFound(
    `no occurrence or group has the id "${id}". Find one with search_errors; a trace id needs get_trace.`,
  );
}

function groupBrief(group: Group, remark?: string): Brief {
  return (limits) => joinSections([section(group.title || group.id, groupText(group, limits)), remark]);
}

function readingText(reading: GroupPage['reading']): string {
  return reading ? `The query was read as: ${reading.summary}. ${reading.note ?? ''}`.trimEnd() : '';
}
