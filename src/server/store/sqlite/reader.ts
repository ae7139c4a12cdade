import type { Documents, Reader } from '../store.ts';
import { Connection } from './connection.ts';
import { damageIn } from './damage.ts';
import { describePlan, planDeletion } from './deletion-plan.ts';
import { getDocument, listDocuments } from './documents.ts';
import { findEvent, findTrace, listEvents } from './events.ts';
import { facetsOf } from './facets.ts';
import { filterOf } from './filter.ts';
import { detailOf, findGroup, listGroups } from './groups.ts';
import { versionOf, viewAsCurrent } from './schema.ts';
import { sql } from './sql.ts';

export interface FileReader extends Reader, Pick<Documents, 'getDocument' | 'listDocuments'> {
  /** Reads the whole file, and returns what is wrong with it, if anything. */
  findDamage(): Promise<string | undefined>;
}

/** Reads an existing database, beside a writer or without one. Each call blocks its thread until it has the answer. */
export function openReader(file: string): FileReader {
  const db = new Connection(file);
  const version = versionOf(db);
  if (version === 0) throw new Error('it is empty. Start "faultline serve" on it first');
  if (version === 1) viewAsCurrent(db);
  // The cache keeps its small default size, because every commit of the writer empties it.
  db.exec('PRAGMA query_only = ON');
  const view = async <Result>(read: () => Result) => db.transaction('DEFERRED', read);
  return {
    groups: (query, sort, page) => view(() => listGroups(db, query, sort, page)),
    group: (fingerprint, query) =>
      view(() => {
        const group = findGroup(db, fingerprint, query);
        return group && detailOf(db, group, filterOf(db, query));
      }),
    facets: (query) => view(() => facetsOf(db, filterOf(db, query))),
    events: (query, page) => view(() => listEvents(db, filterOf(db, query), page)),
    event: (eventId) => view(() => findEvent(db, eventId)),
    trace: (traceId) => view(() => findTrace(db, traceId)),
    previewDelete: (query) => view(() => describePlan(db, planDeletion(db, query))),
    revision: () => view(() => String(db.number(sql`SELECT no FROM revision`))),
    getDocument: (kind, key) => view(() => getDocument(db, kind, key)),
    listDocuments: (kind) => view(() => listDocuments(db, kind)),
    findDamage: async () => damageIn(db, 'quick_check'),
    close: async () => db.close(),
  };
}
