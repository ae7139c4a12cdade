import { mkdirSync } from 'node:fs';
import { HttpError } from '../../http-error.ts';
import { checkDocumentSize } from '../documents.ts';
import type { Health, Log, Store } from '../store.ts';
import { Throttle } from '../throttle.ts';
import { tellsOfDamage } from './damage.ts';
import { diskUseOf } from './disk.ts';
import { DOCUMENTS_SHARE } from './documents.ts';
import { databaseIn } from './location.ts';
import { writeQueue } from './queue.ts';
import type { Retention } from './retention.ts';
import { eventRowsOf, rowsOf } from './rows.ts';
import { startThread } from './thread.ts';

/** A file up to this size is checked whole now and then. In a larger one, damage shows when a page is read. */
const MAX_CHECKED_BYTES = 64 * 1024 * 1024;
const DAMAGE_CHECK_SHARE = 0.01;

/**
 * The store in a folder. SQLite blocks its caller, so writing and reading each get a thread, and neither waits for the
 * other. `script` is the built worker.ts. Without `retention`, only a full disk makes it evict.
 */
export async function openSqliteStore(
  folder: string,
  retention: Retention | undefined,
  script: URL,
  log: Log = console.error,
): Promise<Store> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const file = databaseIn(folder);
  const damageChecks = new Throttle(DAMAGE_CHECK_SHARE);
  let damage: string | undefined;
  let queueDepth = 0;
  const listener = {
    log,
    onFailure(message: string) {
      if (tellsOfDamage(message)) damage = message;
    },
  };
  const writer = await startThread(script, { role: 'writer', file, retention }, listener);
  const reader = await startThread(script, { role: 'reader', file }, listener);
  const write = writeQueue(
    (rows) => writer('write', rows),
    (rows) => (queueDepth += rows),
  );

  async function health(): Promise<Health> {
    let figures: Omit<Health, 'queueDepth'>;
    try {
      figures = await writer('health');
      if (figures.diskBytes <= MAX_CHECKED_BYTES)
        await damageChecks.run(async () => (damage = await reader('findDamage')));
    } catch (error) {
      const evicted = { occurrences: 0, traceItems: 0, groups: 0 };
      figures = {
        ...diskUseOf(file),
        problem: `${file} cannot be used: ${(error as Error).message}`,
        pendingAlerts: 0,
        evicted,
      };
    }
    const problem =
      damage && `${file} is damaged (${damage}). Stop the server, and use "faultline restore" with a backup`;
    return { ...figures, problem: problem ?? figures.problem, queueDepth };
  }

  return {
    write: (batch) => write(rowsOf(batch, Date.now())),
    writeCandidates: (candidates) => write(eventRowsOf(candidates)),
    setStatus: (fingerprints, triage) => writer('setStatus', fingerprints, triage),
    delete: (query) => writer('delete', query),
    claimAlerts: (claim) => writer('claimAlerts', claim),
    acknowledgeAlerts: (subscriber, ids) => writer('acknowledgeAlerts', subscriber, ids),
    async putDocument(kind, key, bytes, expiresAtMs) {
      checkDocumentSize(bytes);
      if (await writer('putDocument', { kind, key, bytes, expiresAtMs })) return;
      const limit = `${DOCUMENTS_SHARE * 100}% of --max-size`;
      throw new HttpError(413, `uploads may take ${limit}, and this one does not fit; delete some, or raise the limit`);
    },
    deleteDocument: (kind, key) => writer('deleteDocument', kind, key),
    getDocument: (kind, key) => reader('getDocument', kind, key),
    listDocuments: (kind) => reader('listDocuments', kind),
    groups: (query, sort, page) => reader('groups', query, sort, page),
    group: (fingerprint, query) => reader('group', fingerprint, query),
    facets: (query) => reader('facets', query),
    events: (query, page) => reader('events', query, page),
    event: (eventId) => reader('event', eventId),
    trace: (traceId) => reader('trace', traceId),
    previewDelete: (query) => reader('previewDelete', query),
    revision: () => reader('revision'),
    health,
    async close() {
      await reader('close');
      await writer('close');
    },
  };
}
