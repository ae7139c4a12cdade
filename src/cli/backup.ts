import { byteSize, counted } from '../display/number.ts';
import { expandHome, readArguments } from './arguments.ts';
import { CommandFailure, misuse } from './failure.ts';
import { clickHouseUrlFrom, requireDatabase, requireSqlite } from './open-store.ts';
import { DEFAULT_DATA } from './settings.ts';
import { print } from './terminal.ts';

type Sqlite = typeof import('../server/store/sqlite/backup.ts');

export async function backup(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('backup', args, { data: 'string' });
  const { file, folder } = pathsFrom('backup', positionals, flags.data);
  requireDatabase(folder);
  const copy = await withSqlite(`back up ${folder}`, ({ backupDatabase }) => backupDatabase(folder, file));
  print(`Wrote ${file}: ${describe(copy)}.`);
  return 0;
}

export async function restore(args: string[]): Promise<number> {
  const { flags, positionals } = readArguments('restore', args, { data: 'string', replace: 'boolean' });
  const { file, folder } = pathsFrom('restore', positionals, flags.data);
  const options = { replace: flags.replace === true };
  const copy = await withSqlite(`restore ${file}`, ({ restoreDatabase }) => restoreDatabase(file, folder, options));
  print(`Restored ${file} to ${folder}: ${describe(copy)}.`);
  if (copy.keptIn) print(`The database that was there is now in ${copy.keptIn}.`);
  return 0;
}

function pathsFrom(command: string, [file, ...rest]: readonly string[], data: string | undefined) {
  if (!file || rest.length > 0) throw misuse(`${command} takes one file, as in "faultline ${command} errors.db".`);
  if (!data && clickHouseUrlFrom({})) {
    throw misuse(`${command} is for a data folder. Use ClickHouse's own BACKUP and RESTORE, or give --data.`);
  }
  return { file: expandHome(file), folder: data ?? DEFAULT_DATA };
}

async function withSqlite<Result>(task: string, work: (sqlite: Sqlite) => Result): Promise<Result> {
  requireSqlite();
  const sqlite = await import('../server/store/sqlite/backup.ts');
  try {
    return work(sqlite);
  } catch (error) {
    throw new CommandFailure(`cannot ${task}: ${(error as Error).message.replace(/\.?$/, '.')}`);
  }
}

function describe({ bytes, groups, occurrences }: ReturnType<Sqlite['backupDatabase']>): string {
  return `${counted(groups, 'group')}, ${counted(occurrences, 'occurrence')}, ${byteSize(bytes)}`;
}
