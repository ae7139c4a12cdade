import { type Context, Hono } from 'hono';
import { HttpError } from '../http-error.ts';
import type { EventPage, GroupPage, GroupSort } from '../model.ts';
import { withLaterAttributes } from '../occurrence/later.ts';
import { identifierIn } from '../query/parse.ts';
import { type ReadQuery, readQuery } from '../query/read.ts';
import { readAsTitle } from '../query/titles.ts';
import { decodeCursor } from '../store/cursor.ts';
import type { PageRequest, Reader } from '../store/store.ts';

const SORTS: readonly GroupSort[] = ['lastSeen', 'firstSeen', 'count'];
const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 1000;

/** The routes that only read, to be mounted on `/api`. model.ts describes them. */
export function readRoutes(store: Reader): Hono {
  const read = (c: Context) => readQuery(c.req.query('q') ?? '', store, Date.now());
  return new Hono()
    .get('/groups', async (c) => {
      const sort = oneOf('sort', c.req.query('sort') || 'lastSeen', SORTS);
      const list = async ({ query, reading }: ReadQuery): Promise<GroupPage> => ({
        ...(await store.groups(query, sort, pageOf(c))),
        reading,
      });
      const asked = await read(c);
      const page = await list(asked);
      const byTitle = page.groups.length === 0 && (await readAsTitle(c.req.query('q') ?? '', asked, store));
      return c.json(byTitle ? await list(byTitle) : page);
    })
    .get('/groups/:fingerprint', async (c) => {
      // A path cannot hold "." or "..", which release 0.1 stored as fingerprints. Those come as /groups/-?fingerprint=..
      const fingerprint = c.req.query('fingerprint') ?? c.req.param('fingerprint');
      return c.json(found(await store.group(fingerprint, (await read(c)).query), 'group', fingerprint));
    })
    .get('/facets', async (c) => c.json(await store.facets((await read(c)).query)))
    .get('/events', async (c) => {
      const { query, reading } = await read(c);
      return c.json({ ...(await store.events(query, pageOf(c))), reading } satisfies EventPage);
    })
    .get('/events/:eventId', async (c) => {
      const given = c.req.param('eventId');
      const eventId = identifierIn(given.trim());
      const occurrence = found(eventId ? await store.event(eventId) : undefined, 'occurrence', given);
      const { traceId } = occurrence;
      return c.json(withLaterAttributes(occurrence, traceId ? await store.trace(traceId) : undefined));
    })
    .get('/traces/:traceId', async (c) => {
      const given = c.req.param('traceId');
      const traceId = identifierIn(given.trim());
      return c.json(found(traceId && (await store.trace(traceId)), 'trace', given));
    });
}

export function found<Value>(value: Value, kind: string, name: string): NonNullable<Value> {
  if (value) return value;
  throw new HttpError(404, `there is no ${kind} "${name}"; it may not have arrived yet, or have expired`);
}

export function oneOf<Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new HttpError(400, `${name} must be one of ${choices.join(', ')}, not ${JSON.stringify(value)}`);
}

function pageOf(c: Context): PageRequest {
  const limit = c.req.query('limit') || String(DEFAULT_LIMIT);
  if (!/^0*[1-9]\d*$/.test(limit)) throw new HttpError(400, `limit must be a whole number above 0, not "${limit}"`);
  const cursor = c.req.query('cursor');
  const after = cursor ? decodeCursor(cursor) : undefined;
  if (cursor && !after) throw new HttpError(400, `cursor must be the "next" of an earlier page, not "${cursor}"`);
  return { limit: Math.min(Number(limit), MAX_LIMIT), after };
}
