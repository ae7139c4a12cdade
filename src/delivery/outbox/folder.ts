import { randomBytes } from 'node:crypto';
import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { threadId } from 'node:worker_threads';
import { readEnv } from '../../runtime/env.ts';
import { shared } from '../../runtime/shared.ts';
import { tryTo } from '../../runtime/try.ts';

/**
 * `<backend>-<time>-<random>.v<version>`, with `.<pid>` after it while a process writes or sends the file. Digits
 * beyond the twelve random ones are the id of the worker thread that wrote the file.
 */
const FILE_NAME = /^(([0-9a-f]{24})-\d+-[0-9a-f]{1,12}([0-9a-f]*)\.v(\d+))(?:\.(\d+))?$/;

export interface OutboxFile {
  readonly path: string;
  /** The path without the holder's process id. */
  readonly freePath: string;
  readonly backend: string;
  readonly version: number;
  readonly holder: number | undefined;
  readonly thread: number;
  readonly bytes: number;
  readonly modified: number;
}

const chosen = shared('delivery.outbox', () => ({ folder: undefined as string | false | undefined }));

export function setOutboxFolder(folder: string | false | undefined): void {
  chosen().folder = folder;
}

/** Nothing when the outbox is switched off. */
export function outboxFolder(): string | undefined {
  const folder = chosen().folder ?? readEnv('FAULTLINE_OUTBOX');
  if (folder === false || /^(false|off|none|no|0)$/i.test(folder ?? '')) return undefined;
  return folder === undefined ? defaultFolder() : resolve(folder);
}

function defaultFolder(): string {
  return join(tmpdir(), `faultline-outbox-${process.getuid?.() ?? 'user'}`);
}

export function createFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Anyone can make this name in the temporary directory before we do.
  if (folder === defaultFolder() && !isOurs(lstatSync(folder))) throw new Error('it belongs to another user');
}

export function newFileName(backend: string, version: number): string {
  return `${backend}-${Date.now()}-${randomBytes(6).toString('hex')}${threadId || ''}.v${version}`;
}

/** Ends the hold of these worker threads of this process on the files that they wrote. */
export function freeFilesOfThreads(ids: readonly number[]): void {
  const folder = outboxFolder();
  for (const { path, freePath, holder, thread } of (folder && tryTo(() => listFiles(folder))) || []) {
    if (holder === process.pid && ids.includes(thread)) tryTo(() => renameSync(path, freePath));
  }
}

/** This user's outbox files, oldest first. Nothing else in the folder is ever read or removed. */
export function listFiles(folder: string): OutboxFile[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const files: OutboxFile[] = [];
  for (const name of readdirSync(folder)) {
    const [, free, backend, thread, version, holder] = FILE_NAME.exec(name) ?? [];
    if (!free || !backend) continue;
    const path = join(folder, name);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile() || !isOurs(stats)) continue;
    files.push({
      path,
      freePath: join(folder, free),
      backend,
      version: Number(version),
      holder: holder ? Number(holder) : undefined,
      thread: Number(thread),
      bytes: stats.size,
      modified: stats.mtimeMs,
    });
  }
  return files.sort((a, b) => a.modified - b.modified);
}

/** Removes the oldest files until the rest fit in `maxBytes`. Returns how many went. */
export function shrinkFolder(folder: string, maxBytes: number): number {
  const files = listFiles(folder);
  let bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  let removed = 0;
  for (const file of files) {
    if (bytes <= maxBytes) break;
    rmSync(file.path, { force: true });
    bytes -= file.bytes;
    removed++;
  }
  return removed;
}

/** Whether a file belongs to the user that this process runs as. */
export function isOurs(stats: { uid: number }): boolean {
  return stats.uid === (process.geteuid?.() ?? stats.uid);
}
