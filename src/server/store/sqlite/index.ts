import { mkdirSync } from 'node:fs';
import type { Log, Store } from '../store.ts';
import { databaseIn } from './location.ts';
import { writeQueue } from './queue.ts';
import type { Retention } from './retention.ts';
import { rowsOf } from './rows.ts';
import { startThread } from './thread.ts';

/**
 * The store in a folder. SQLite blocks its caller, so writing and reading each get a thread, and neither waits for the
 * other. `script` is the built worker.ts.
 */
export async function openSqliteStore(folder: string, retention: Retention, script: URL, _log?: Log): Promise<Store> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const file = databaseIn(folder);
  const writer = await startThread(script, { role: 'writer', file, retention });
  const reader = await startThread(script, { role: 'reader', file, retention });
  const write = writeQueue((rows) => writer('write', rows));
  return {
    write: (batch) => write(rowsOf(batch, Date.now())),
    triage: (fingerprint, status) => writer('triage', fingerprint, status),
    groups: (query, sort, page) => reader('groups', query, sort, page),
    group: (fingerprint, query) => reader('group', fingerprint, query),
    facets: (query) => reader('facets', query),
    events: (query, page) => reader('events', query, page),
    event: (eventId) => reader('event', eventId),
    trace: (traceId) => reader('trace', traceId),
    changes: (revision) => reader('changes', revision),
    async close() {
      await reader('close');
      await writer('close');
    },
  } as Store;
}
