import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Connection } from './connection.ts';
import { damageIn, tellsOfDamage } from './damage.ts';
import { databaseIn } from './location.ts';
import { versionOf } from './schema.ts';
import { sql } from './sql.ts';

export interface Contents {
  readonly bytes: number;
  readonly groups: number;
  /** The sum of the groups' counts. */
  readonly occurrences: number;
}

/** What follows the name of a database in the names of its files. */
const SUFFIXES = ['', '-wal', '-shm', '-journal'];

/** Copies the database of a folder, as it is at one moment, to a new file. A server may be writing to it. */
export function backupDatabase(folder: string, file: string): Contents {
  const source = databaseIn(folder);
  if (!existsSync(source))
    throw new Error(`there is no database in ${folder}. Give the folder that "faultline serve" uses`);
  if (existsSync(file)) throw new Error(`${file} exists already. Choose another name, or delete it first`);
  if (!existsSync(dirname(resolve(file)))) throw new Error(`the folder of ${file} does not exist. Create it first`);
  return withDraftOf(resolve(file), (draft) => {
    const contents = copyDatabase(source, draft);
    moveIntoPlace(draft, resolve(file));
    return contents;
  });
}

/**
 * Makes a backup the database of a folder. Nothing there changes until the backup has passed its checks. Existing data
 * is refused unless `replace` is set, and is then moved to the folder `keptIn`.
 */
export function restoreDatabase(
  file: string,
  folder: string,
  { replace = false }: { readonly replace?: boolean } = {},
): Contents & { readonly keptIn?: string } {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new Error(`there is no file ${file}`);
  const target = databaseIn(folder);
  if (resolve(file) === target) throw new Error(`${file} is the database of ${folder} itself. Give a backup of it`);
  if (existsSync(target) && !replace) {
    throw new Error(`${folder} already has a database. Restore to another folder, or add --replace to move it aside`);
  }
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return withDraftOf(target, (draft) => {
    // Opening a database may write to it, so a copy is opened. A copy of a live folder has part of its data in the log.
    const copy = `${draft}.copy`;
    for (const suffix of ['', '-wal'].filter((one) => existsSync(file + one))) {
      copyFileSync(file + suffix, copy + suffix);
      chmodSync(copy + suffix, 0o600);
    }
    const contents = copyDatabase(copy, draft, file);
    if (existsSync(target) && isInUse(target)) throw new Error(`a server is using ${folder}. Stop it first`);

    // A log that was left behind would be played into the restored file, and ruin it.
    const existing = SUFFIXES.filter((suffix) => existsSync(target + suffix));
    const keptIn = existing.length > 0 ? mkdtempSync(join(folder, 'replaced-')) : undefined;
    for (const suffix of existing) renameSync(target + suffix, join(keptIn as string, basename(target) + suffix));
    moveIntoPlace(draft, target);
    return { ...contents, keptIn };
  });
}

/** Gives the work a file name beside the target, so that the target is either whole or absent. */
function withDraftOf<Result>(target: string, work: (draft: string) => Result): Result {
  const draft = `${target}.${randomUUID().slice(0, 8)}.partial`;
  try {
    closeSync(openSync(draft, 'wx', 0o600));
    return work(draft);
  } finally {
    for (const name of [draft, `${draft}.copy`]) for (const suffix of SUFFIXES) rmSync(name + suffix, { force: true });
  }
}

/** VACUUM INTO reads one snapshot. SQLite's backup API starts again at every write, so under load it never ends. */
function copyDatabase(source: string, draft: string, name = source): Contents {
  try {
    // libsql keeps a file locked until each statement that was prepared for it is collected, so none is prepared.
    using(source, (db) => db.exec(`VACUUM INTO '${draft.replaceAll("'", "''")}'`));
    return using(draft, (db) => {
      if (versionOf(db) === 0) throw new Error('it holds no Faultline data');
      const damage = damageIn(db, 'integrity_check');
      if (damage) throw new Error(`it is damaged (${damage})`);
      const groups = db.number(sql`SELECT count(*) FROM groups`);
      return { bytes: statSync(draft).size, groups, occurrences: db.number(sql`SELECT total(count) FROM series`) };
    });
  } catch (cause) {
    throw new Error(`${name} cannot be copied: ${(cause as Error).message}`, { cause });
  }
}

/** In WAL mode every open connection holds a shared lock, so an exclusive one is refused. */
function isInUse(file: string): boolean {
  try {
    using(file, (db) => db.exec('PRAGMA busy_timeout = 200; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT'));
    return false;
  } catch (error) {
    const { message } = error as Error;
    if (/locked|busy/.test(message)) return true;
    if (tellsOfDamage(message)) return false;
    throw error;
  }
}

function using<Result>(file: string, work: (db: Connection) => Result): Result {
  const db = new Connection(file);
  try {
    return work(db);
  } finally {
    db.close();
  }
}

function moveIntoPlace(draft: string, target: string): void {
  sync(draft);
  renameSync(draft, target);
  // Windows cannot open a folder.
  if (process.platform !== 'win32') sync(dirname(target));
}

function sync(path: string): void {
  const descriptor = openSync(path, statSync(path).isDirectory() ? 'r' : 'r+');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
