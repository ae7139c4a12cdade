import { afterEach, beforeEach, describe } from 'vitest';
import { parseQuery } from '../../../src/server/query/parse.ts';
import { counting } from './contract/counting.ts';
import { groups } from './contract/groups.ts';
import { searching } from './contract/searching.ts';
import { traces } from './contract/traces.ts';
import { triage } from './contract/triage.ts';

/** What every `Store` must do. `open` gives a new, empty one. */
export function storeContract(name, open) {
  describe(`the ${name} store`, () => {
    const query = (q = '') => parseQuery(q, Date.now());
    const subject = {
      store: undefined,
      query,
      /** Writes log records and spans as one batch. */
      write: (...records) =>
        subject.store.write({
          logs: records.filter((record) => !record.events),
          spans: records.filter((record) => record.events),
        }),
      events: async (q) => (await subject.store.events(query(q), { limit: 1000 })).events,
      groups: async (q, sort = 'lastSeen') => (await subject.store.groups(query(q), sort, { limit: 1000 })).groups,
      counts: async (q) => Object.fromEntries((await subject.groups(q)).map(({ id, count }) => [id, count])),
    };
    beforeEach(async () => {
      subject.store = await open();
    });
    afterEach(() => subject.store.close());
    for (const part of [counting, searching, groups, triage, traces]) describe(part.name, () => part(subject));
  });
}
