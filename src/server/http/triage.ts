import { Hono } from 'hono';
import { HttpError } from '../http-error.ts';
import type { Triage, Triaged } from '../model.ts';
import { invalid } from '../otlp/fields.ts';
import { parseDuration, parseInstant } from '../query/time.ts';
import type { Store } from '../store/store.ts';
import { found, oneOf } from './api.ts';
import { jsonBodyOf, limitBody } from './json-body.ts';

const STATUSES: readonly Triage['status'][] = ['open', 'resolved', 'ignored'];
/** The status to which each optional field belongs. */
const CONDITIONS = { nextRelease: 'resolved', until: 'ignored', forCount: 'ignored' } as const;
const MAX_GROUPS = 1000;

/** The routes that set the status of groups, to be mounted on `/api`. model.ts describes them. */
export function triageRoutes(store: Pick<Store, 'setStatus' | 'group'>): Hono {
  return new Hono()
    .put('/groups/status', limitBody(256), async (c) => {
      const body = await jsonBodyOf(c);
      const fingerprints = await store.setStatus(fingerprintsFrom(body.fingerprints), triageFrom(body));
      return c.json({ fingerprints } satisfies Triaged);
    })
    .put('/groups/:fingerprint/status', limitBody(4), async (c) => {
      const fingerprint = c.req.param('fingerprint');
      await store.setStatus([fingerprint], triageFrom(await jsonBodyOf(c)));
      return c.json(found(await store.group(fingerprint, { terms: [] }), 'group', fingerprint));
    });
}

function fingerprintsFrom(value: unknown): string[] {
  const isList = Array.isArray(value) && value.every((member) => typeof member === 'string');
  if (isList && value.length <= MAX_GROUPS) return [...new Set(value)];
  throw new HttpError(400, `fingerprints must be a list of at most ${MAX_GROUPS} strings`);
}

function triageFrom(body: Readonly<Record<string, unknown>>): Triage {
  const status = oneOf('status', body.status, STATUSES);
  for (const [field, needed] of Object.entries(CONDITIONS)) {
    // Other unknown fields pass, as they always have. Ignoring this one would drop a condition in silence.
    const misspelt = Object.keys(body).find(
      (key) => key !== field && key.replace(/[-_]/g, '').toLowerCase() === field.toLowerCase(),
    );
    if (misspelt) throw new HttpError(400, `there is no field ${misspelt}; write ${field}`);
    if (body[field] && status !== needed)
      throw new HttpError(400, `${field} needs the status ${needed}, not ${status}`);
  }
  return {
    status,
    nextRelease: oneOf('nextRelease', body.nextRelease ?? false, [true, false]),
    until: body.until == null ? undefined : untilFrom(body.until),
    forCount: body.forCount == null ? undefined : countFrom(body.forCount),
  };
}

function untilFrom(value: unknown): string {
  const now = Date.now();
  // In a query a duration lies in the past. Here it can only mean the future.
  const duration = typeof value === 'string' ? parseDuration(value) : undefined;
  const time = new Date(duration ? now + duration : (parseInstant(String(value), now) ?? Number.NaN));
  if (time.getTime() > now) return time.toISOString();
  throw invalid('until', 'a time in the future in ISO 8601, or a duration such as 2h', value);
}

function countFrom(value: unknown): number {
  if (Number.isSafeInteger(value) && (value as number) > 0) return value as number;
  throw invalid('forCount', 'a whole number above 0', value);
}
