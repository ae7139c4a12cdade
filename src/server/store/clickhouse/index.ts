/**
 * The store over the Collector's ClickHouse tables. Views copy each row that may be an error into a queue; any copy of
 * the server turns it into an occurrence with the code that SQLite's store uses, and writes that to faultline_events.
 */
import { throttle } from '../../log.ts';
import { candidatesOf } from '../../occurrence/candidate.ts';
import { storedMaps } from '../../source-maps/index.ts';
import type { Log, Store } from '../store.ts';
import { addressOf } from './address.ts';
import { PendingAlerts } from './alerts.ts';
import { indexInBackground } from './background.ts';
import { Connection } from './connection.ts';
import { deleteMatching } from './delete.ts';
import { previewDelete } from './deletion-plan.ts';
import { documentsIn } from './documents.ts';
import { findEvent, listEvents } from './events.ts';
import { logRowOf, spanRowOf } from './exporter.ts';
import { facetsOf } from './facets.ts';
import { findGroup, listGroups } from './groups.ts';
import { healthOf } from './health.ts';
import { indexCandidates, indexLaterContext } from './indexing.ts';
import { migrate } from './migrate.ts';
import { setStatus } from './statuses.ts';
import { findTrace } from './trace.ts';

const TIMEOUT_MS = 60_000;
/** Copying or rewriting one day of a large table can take this long. */
const LONG_TIMEOUT_MS = 6 * 60 * 60 * 1000;

const REVISION = `
  SELECT concat((SELECT sum(Changes) FROM faultline_hours), '-', (SELECT count() FROM faultline_statuses)) AS revision`;

/** Rejects with a message for the operator if the URL, the credentials or the tables are not right. */
export async function openClickHouseStore(
  url: string,
  log: Log = console.error,
  { mayUpgrade = true }: { readonly mayUpgrade?: boolean } = {},
): Promise<Store> {
  const db = new Connection(addressOf(url), TIMEOUT_MS);
  const patient = new Connection(db.address, LONG_TIMEOUT_MS);
  const disconnect = () => Promise.all([db.close(), patient.close()]);
  try {
    // An address that never answers should fail within the short time.
    await db.select('SELECT 1');
    await migrate(patient, log, mayUpgrade);
  } catch (failure) {
    await disconnect();
    throw failure;
  }
  const documents = documentsIn(db);
  const applyMaps = storedMaps(documents, throttle(log));
  const background = indexInBackground(db, patient, applyMaps, log);
  const alerts = new PendingAlerts(db);
  const revision = async () => (await db.select<{ revision: string }>(REVISION))[0]?.revision ?? '';
  return {
    async write(batch) {
      await Promise.all([
        db.insert('otel_logs', batch.logs.map(logRowOf)),
        db.insert('otel_traces', batch.spans.map(spanRowOf)),
        indexCandidates(db, candidatesOf(batch, Date.now())),
        indexLaterContext(db, batch.spans),
      ]);
    },
    writeCandidates: (candidates) => indexCandidates(db, candidates),
    groups: (query, sort, page) => listGroups(db, query, sort, page),
    group: (fingerprint, query) => findGroup(db, fingerprint, query),
    facets: (query) => facetsOf(db, query),
    events: (query, page) => listEvents(db, query, page),
    event: (eventId) => findEvent(db, eventId),
    trace: (traceId) => findTrace(db, traceId),
    setStatus: (fingerprints, triage) => setStatus(db, fingerprints, triage),
    previewDelete: (query) => previewDelete(patient, query),
    delete: (query) => deleteMatching(patient, query, applyMaps),
    claimAlerts: (claim) => alerts.claim(claim),
    acknowledgeAlerts: (subscriber, ids) => alerts.acknowledge(subscriber, ids),
    ...documents,
    revision,
    health: () => healthOf(db, () => alerts.count(), background.problem()),
    async close() {
      // If ClickHouse is away, the leases run out by themselves. A round of indexing that is cut short stays in the queue.
      await alerts.release().catch(() => {});
      await Promise.all([background.stop(), disconnect()]);
    },
  };
}
