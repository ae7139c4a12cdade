import type { Alert } from '../../model.ts';
import type { Changes, Reader } from '../store.ts';
import { Connection } from './connection.ts';
import { findEvent, findTrace, listEvents } from './events.ts';
import { facetsOf } from './facets.ts';
import { filterOf } from './filter.ts';
import { detailOf, findGroup, listGroups } from './groups.ts';
import { versionOf } from './schema.ts';
import { sql } from './sql.ts';

const MAX_ALERTS = 100;

/** Reads an existing database, beside a writer or without one. Each call blocks its thread until it has the answer. */
export function openReader(file: string): Reader {
  const db = new Connection(file);
  db.exec('PRAGMA query_only = ON');
  if (versionOf(db) === 0) throw new Error('it is empty. Start "faultline serve" on it first');
  db.exec('PRAGMA cache_size = -8000');
  const view = async <Result>(read: () => Result) => db.transaction('DEFERRED', read);
  return {
    groups: (query, sort, page) => view(() => listGroups(db, filterOf(db, query), sort, page)),
    group: (fingerprint, query) =>
      view(() => {
        const group = findGroup(db, fingerprint);
        return group && detailOf(db, group, filterOf(db, query));
      }),
    facets: (query) => view(() => facetsOf(db, filterOf(db, query))),
    events: (query, page) => view(() => listEvents(db, filterOf(db, query), page)),
    event: (eventId) => view(() => findEvent(db, eventId)),
    trace: (traceId) => view(() => findTrace(db, traceId)),
    changes: (revision) => view(() => changesSince(db, revision)),
    close: async () => db.close(),
  } as Reader;
}

/** A revision is the number of changes and the number of the last alert. */
function changesSince(db: Connection, revision: string | undefined): Changes {
  const lastAlert = db.number(sql`SELECT max(no) FROM alerts`);
  const seen = revision === undefined ? lastAlert : Number(revision.split('.')[1]);
  const rows = db.all<{ fingerprint: string; reason: Alert['reason'] }>(sql`
    SELECT fingerprint, reason FROM alerts WHERE no > ${seen} ORDER BY no LIMIT ${MAX_ALERTS}`);
  return {
    revision: `${db.number(sql`SELECT no FROM revision`)}.${lastAlert}`,
    alerts: rows.flatMap(({ fingerprint, reason }) => {
      const group = findGroup(db, fingerprint);
      return group ? ({ reason, group } as Alert) : [];
    }),
  };
}
