import { openSqliteStore } from '../../../../src/server/store/sqlite/index.ts';
import { temporaryFolders } from '../../folder.ts';
import { storeContract } from '../contract.ts';
import { WORKER } from './open.ts';

const newFolder = temporaryFolders();

storeContract('SQLite', () => {
  const folder = newFolder();
  return () => openSqliteStore(folder, { maxAgeMs: 3_600_000, maxBytes: 2 ** 30 }, WORKER);
});
