/**
 * The store over the Collector's ClickHouse tables. Views copy each row that may be an error into a queue; any copy of
 * the server turns it into an occurrence with the code that SQLite's store uses, and writes that to faultline_events.
 */
import { candidatesOf } from '../../occurrence/candidate.ts';
import type { Log, Store } from '../store.ts';
import { addressOf } from './address.ts';
import { indexInBackground } from './background.ts';
import { changesSince } from './changes.ts';
import { Connection } from './connection.ts';
import { findEvent, listEvents } from './events.ts';
import { logRowOf, spanRowOf } from './exporter.ts';
import { facetsOf } from './facets.ts';
import { findGroup, listGroups } from './groups.ts';
import { indexCandidates } from './indexing.ts';
import { migrate } from './migrate.ts';
import { triage } from './statuses.ts';
import { findTrace } from './trace.ts';

const TIMEOUT_MS = 60_000;

/** Rejects with a message for the operator if the URL, the credentials or the tables are not right. */
export async function openClickHouseStore(url: string, _log?: Log): Promise<Store> {
  const db = new Connection(addressOf(url), TIMEOUT_MS);
  try {
    await migrate(db);
  } catch (failure) {
    await db.close();
    throw failure;
  }
  const stopIndexing = indexInBackground(db);
  return {
    async write(batch) {
      await Promise.all([
        db.insert('otel_logs', batch.logs.map(logRowOf)),
        db.insert('otel_traces', batch.spans.map(spanRowOf)),
        indexCandidates(db, candidatesOf(batch, Date.now())),
      ]);
    },
    groups: (query, sort, page) => listGroups(db, query, sort, page),
    group: (fingerprint, query) => findGroup(db, fingerprint, query),
    facets: (query) => facetsOf(db, query),
    events: (query, page) => listEvents(db, query, page),
    event: (eventId) => findEvent(db, eventId),
    trace: (traceId) => findTrace(db, traceId),
    triage: (fingerprint, status) => triage(db, fingerprint, status),
    changes: (revision) => changesSince(db, revision),
    async close() {
      // A round of indexing that is cut short stays in the queue.
      await Promise.all([stopIndexing(), db.close()]);
    },
  } as Store;
}
