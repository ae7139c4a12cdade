import { openSqliteStore } from '../../../../src/server/store/sqlite/index.ts';
import { temporaryFolders } from '../../folder.ts';
import { storeContract } from '../contract.ts';

const newFolder = temporaryFolders();
const worker = new URL('../../../../dist/cli/sqlite-worker.mjs', import.meta.url);

storeContract('SQLite', () => {
  const folder = newFolder();
  return () => openSqliteStore(folder, { maxAgeMs: 3_600_000, maxBytes: 2 ** 30 }, worker);
});
