import { statSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { parseQuery } from '../../../../src/server/query/parse.ts';
import { databaseIn } from '../../../../src/server/store/sqlite/location.ts';
import { openReader } from '../../../../src/server/store/sqlite/reader.ts';
import { rowsOf } from '../../../../src/server/store/sqlite/rows.ts';
import { openWriter } from '../../../../src/server/store/sqlite/writer.ts';

export const DAY = 86_400_000;
export const MIB = 1024 * 1024;
export const WORKER = new URL('../../../../dist/cli/sqlite-worker.mjs', import.meta.url);

export const many = (length, make) => Array.from({ length }, (_, n) => make(n));
export const query = (q = '') => parseQuery(q, Date.now());

/** A writer and a reader in this thread, which is quicker than a whole store and can run on a fake clock. */
export function open(folder, limits = {}) {
  const file = databaseIn(folder);
  const logged = [];
  const writer = openWriter(file, { maxAgeMs: 30 * DAY, maxBytes: 1024 * MIB, ...limits }, (line) => logged.push(line));
  const reader = openReader(file);
  let isClosed = false;
  const close = () => {
    if (!isClosed) writer.close();
    isClosed = true;
  };
  onTestFinished(() => reader.close().finally(close));
  const list = async (route, q, ...sort) => (await reader[route](query(q), ...sort, { limit: 1000 }))[route];
  return {
    folder,
    file,
    logged,
    reader,
    writer,
    write: (logs, spans = []) => writer.write([...rowsOf({ logs, spans }, Date.now())]),
    groups: (q = '') => list('groups', q, 'count'),
    events: (q = '') => list('events', q),
    closedSize() {
      close();
      return statSync(file).size;
    },
  };
}
