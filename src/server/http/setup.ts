import type { Context } from 'hono';
import { dsnOf, listKeys } from '../sentry/keys.ts';
import type { Setup } from '../setup-model.ts';
import type { Documents } from '../store/store.ts';
import type { Access } from './access.ts';
import { baseUrlOf } from './address.ts';

/** Sentry's JavaScript SDK takes only word characters as a key. */
const EXAMPLE = { key: 'my_service', service: 'my_service' };

/** What the page shows to somebody who has not sent an error yet. */
export async function setupFor(c: Context, store: Documents, { ingestTokens = [], publicUrl }: Access): Promise<Setup> {
  const server = publicUrl ?? new URL('/', c.req.url);
  const needsIngestToken = ingestTokens.length > 0;
  const stored = (await listKeys(store)).filter(({ revoked }) => !revoked);
  const keys = stored.length > 0 || needsIngestToken ? stored : [EXAMPLE];
  const dsns = keys.map(({ key, service }) => ({ service, dsn: dsnOf(key, server) }));
  return { endpoint: baseUrlOf(server), needsIngestToken, dsns };
}
