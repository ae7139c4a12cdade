import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readlinkSync, rmSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

// Outside the checkout, so that peers cannot resolve our node_modules and a fresh clone need not build them again.
const ROOT = resolve(
  process.env.FAULTLINE_INTEROP_CACHE ||
    join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'faultline-interop'),
);

/**
 * Returns a folder that `install` has filled. It is filled once for each value of `pins`, which must hold everything
 * that decides its content. An install that failed or was killed starts again from an empty folder.
 */
export async function cached(name: string, pins: unknown, install: (dir: string) => Promise<unknown>): Promise<string> {
  const key = createHash('sha256').update(JSON.stringify([pins, process.platform, process.arch]));
  const dir = join(ROOT, `${name}-${key.digest('hex').slice(0, 12)}`);
  // A marker rather than a rename, because a Python environment cannot be moved.
  const marker = join(dir, '.installed');
  if (existsSync(marker)) return dir;

  mkdirSync(ROOT, { recursive: true });
  const lock = `${dir}.lock`;
  while (!tryLock(lock)) await sleep(500);
  try {
    if (existsSync(marker)) return dir;
    process.stderr.write(`Installing ${name} into ${dir}\n`);
    rmSync(dir, { recursive: true, force: true });
    mkdirSync(dir);
    await install(dir);
    writeFileSync(marker, '');
    return dir;
  } finally {
    unlinkSync(lock);
  }
}

/** The lock is a link to its holder's process id, which is made and filled in one atomic step. */
function tryLock(lock: string): boolean {
  try {
    symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readlinkSync(lock)), 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ESRCH') rmSync(lock, { force: true });
  }
  return false;
}
