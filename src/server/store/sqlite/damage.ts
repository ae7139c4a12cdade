import type { Connection } from './connection.ts';

/** Whether SQLite's message says that the file itself is bad. */
export function tellsOfDamage(message: string): boolean {
  return /disk image is malformed|file is not a database|malformed database schema/.test(message);
}

/** The first fault that a check finds in the file, if any. `integrity_check` also compares the indexes with their tables. */
export function damageIn(db: Connection, check: 'quick_check' | 'integrity_check'): string | undefined {
  try {
    // A page in the cache would hide what has happened to it on disk.
    db.exec('PRAGMA shrink_memory');
    const [row = {}] = db.all<Record<string, string>>({ text: `PRAGMA ${check}(1)`, values: [] });
    return row[check] === 'ok' ? undefined : row[check]?.replace(/^\*\*\*.*\n/, '');
  } catch (error) {
    const { message } = error as Error;
    if (tellsOfDamage(message)) return message;
    throw error;
  }
}
