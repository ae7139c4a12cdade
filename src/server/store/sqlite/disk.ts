import { statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

const MIB = 1024 * 1024;

/** On a small disk, this share is left to the write-ahead log. Deleting needs the log too. */
const RESERVED_SHARE = 0.35;
const MAX_RESERVED_BYTES = 192 * MIB;
/** A disk that others have filled does not push out a database that is as small as this. */
const MIN_ROOM_BYTES = 2 * MIB;

export interface DiskUse {
  /** The database and its write-ahead log. */
  readonly diskBytes: number;
  readonly freeBytes?: number;
}

export function diskUseOf(file: string): DiskUse {
  const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  const diskBytes = sizeOf(file) + sizeOf(`${file}-wal`);
  try {
    const { bavail, blocks, bsize } = statfsSync(dirname(file));
    // Some network and container file systems report no size at all.
    return { diskBytes, freeBytes: blocks > 0 ? bavail * bsize : undefined };
  } catch {
    return { diskBytes };
  }
}

/** How much data the disk has room for. */
export function roomOnDisk(file: string): number {
  const { diskBytes, freeBytes = Infinity } = diskUseOf(file);
  const room = diskBytes + freeBytes;
  return Math.max(MIN_ROOM_BYTES, room - Math.min(room * RESERVED_SHARE, MAX_RESERVED_BYTES));
}
