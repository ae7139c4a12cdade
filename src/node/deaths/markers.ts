// The marker files in the outbox: this process's own, and those that dead processes have left.

import { closeSync, lstatSync, openSync, readdirSync, readFileSync, unlinkSync, writeSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { createFolder, isOurs } from '../../delivery/outbox/folder.ts';
import { readKernelFile, readKernelLink } from '../../internals/kernel-file.ts';
import { newEventId } from '../../record/event-id.ts';
import { tryTo } from '../../runtime/try.ts';
import { ownCgroup } from '../../thread/cgroup.ts';
import { MARKER_VERSION, type Marker, writeMarker } from '../../thread/marker.ts';

const FILE_NAME = /^process-\d+-[0-9a-f]+\.json$/;
/** This word may end the file, well behind the JSON that the watchdog renews. The gap reads as zero bytes. */
const EXPECTED = 'expected';
const EXPECTED_AT = 8192;
const MAX_BYTES = 16_384;

export interface MarkerFile {
  readonly path: string;
  readonly marker: Marker;
  /** The process has said that its end is no kill. */
  readonly isEndExpected?: boolean;
}

/** Throws if the folder cannot be written. The caller closes the descriptor. */
export function createMarker(
  folder: string,
  facts: Pick<Marker, 'origin' | 'backends' | 'memory'>,
): MarkerFile & { descriptor: number } {
  const marker: Marker = {
    version: MARKER_VERSION,
    ...facts,
    pidSpace: ownPidSpace(),
    startTicks: startTicksOf('self'),
    startedAt: Math.round(Date.now() - process.uptime() * 1000),
    cgroup: ownCgroup(),
  };
  createFolder(folder);
  const path = join(folder, `process-${process.pid}-${newEventId().slice(0, 12)}.json`);
  const descriptor = openSync(path, 'wx', 0o600);
  if (writeMarker(descriptor, marker)) return { path, marker, descriptor };
  closeSync(descriptor);
  removeMarker(path);
  throw new Error('it has no free space');
}

/** Returns whether this call removed it. Of the processes that try at once, only one succeeds. */
export function removeMarker(path: string): boolean {
  try {
    unlinkSync(path);
    return true;
  } catch {
    return false;
  }
}

/**
 * Says whether the process may end at any moment without that being a kill. It writes through the descriptor, which
 * still works after the process has given up the right to change the folder.
 */
export function expectEnd(descriptor: number, isExpected: boolean): void {
  try {
    writeSync(descriptor, isExpected ? EXPECTED : ' '.repeat(EXPECTED.length), EXPECTED_AT);
  } catch {
    // The disk is full.
  }
}

/** This user's markers. One that is being written, is damaged or has a later version is passed over. */
export function listMarkers(folder: string): MarkerFile[] {
  const names = tryTo(() => readdirSync(folder))?.filter((name) => FILE_NAME.test(name)) ?? [];
  return names.flatMap((name) => tryTo(() => readMarker(join(folder, name))) ?? []);
}

function readMarker(path: string): MarkerFile | undefined {
  const stats = lstatSync(path);
  if (!stats.isFile() || stats.size > MAX_BYTES || !isOurs(stats)) return undefined;
  const text = readFileSync(path, 'utf8');
  const marker: Marker = JSON.parse(text.split('\0', 1)[0] as string);
  const isWhole = marker.origin.pid > 0 && typeof marker.origin.service === 'string' && marker.memory.rss >= 0;
  if (marker.version !== MARKER_VERSION || !isWhole) return undefined;
  return { path, marker, isEndExpected: text.endsWith(EXPECTED) };
}

/** Whether the marker's process runs. Nothing if that cannot be seen from here, as in another container. */
export function isRunning({ origin: { pid, host }, pidSpace, startTicks }: Marker): boolean | undefined {
  if (pidSpace !== ownPidSpace()) return undefined;
  if (pidSpace !== undefined) return startTicksOf(pid) === startTicks;
  if (host !== hostname()) return undefined;
  try {
    process.kill(pid, 0);
    // The id may have been given to another process since.
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH' ? false : undefined;
  }
}

function ownPidSpace(): string | undefined {
  const boot = readKernelFile('/proc/sys/kernel/random/boot_id')?.trim();
  // A /proc that was mounted for another namespace lists other process ids.
  const isOwnProc = readKernelLink('/proc/self') === String(process.pid);
  return boot && isOwnProc ? `${boot} ${readKernelLink('/proc/self/ns/pid')}` : undefined;
}

/** Nothing for a process that has ended, even if its parent has not collected it yet. */
function startTicksOf(pid: number | 'self'): string | undefined {
  const stat = readKernelFile(`/proc/${pid}/stat`);
  // The fields after the command's name, which may hold spaces, start with the third: the state. This is the 22nd.
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}
