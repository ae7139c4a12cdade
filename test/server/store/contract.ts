import { afterEach, beforeEach, describe } from 'vitest';
import { parseQuery } from '../../../src/server/query/parse.ts';
import { alerts } from './contract/alerts.ts';
import { counting } from './contract/counting.ts';
import { deleting } from './contract/deleting.ts';
import { documents } from './contract/documents.ts';
import { groups } from './contract/groups.ts';
import { ownership } from './contract/ownership.ts';
import { pasting } from './contract/pasting.ts';
import { searching } from './contract/searching.ts';
import { traces } from './contract/traces.ts';
import { triage } from './contract/triage.ts';
import { upgrading } from './contract/upgrading.ts';

const PARTS = [counting, ownership, searching, pasting, groups, triage, alerts, upgrading, deleting, traces, documents];

/** What every `Store` must do. `create` makes an empty place for data, and gives a function that opens it. */
export function storeContract(name, create) {
  describe(`the ${name} store`, () => {
    const query = (q = '') => parseQuery(q, Date.now());
    const subject = {
      store: undefined,
      /** Opens the same data again, as a second server would. */
      openAgain: undefined,
      query,
      /** Writes log records and spans as one batch. */
      write: (...records) =>
        subject.store.write({
          logs: records.filter((record) => !record.events),
          spans: records.filter((record) => record.events),
        }),
      events: async (q) => (await subject.store.events(query(q), { limit: 1000 })).events,
      groups: async (q, sort = 'lastSeen') => (await subject.store.groups(query(q), sort, { limit: 1000 })).groups,
      /** The alerts that wait for a subscriber, which it then acknowledges. The first call subscribes. */
      async alerts(q = '', store = subject.store) {
        const alerts = await store.claimAlerts({
          subscriber: `hook ${q}`,
          query: query(q),
          limit: 100,
          leaseMs: 60_000,
        });
        await store.acknowledgeAlerts(
          `hook ${q}`,
          alerts.map(({ id }) => id),
        );
        return alerts;
      },
      /** The same, in a few words each. */
      news: async (q) =>
        (await subject.alerts(q)).map(({ reason, group, event }) =>
          `${reason} ${group.id} ${event.environment ?? ''}`.trim(),
        ),
      statuses: async (q) => Object.fromEntries((await subject.groups(q)).map(({ id, status }) => [id, status])),
      counts: async (q) => Object.fromEntries((await subject.groups(q)).map(({ id, count }) => [id, count])),
    };
    beforeEach(async () => {
      subject.openAgain = await create();
      subject.store = await subject.openAgain();
    });
    afterEach(() => subject.store.close());
    for (const part of PARTS) describe(part.name, () => part(subject));
  });
}
