import { writeSync } from 'node:fs';
import type { Origin } from '../destinations/deployment.ts';
import type { Cgroup } from './cgroup.ts';

export const MARKER_VERSION = 1;

/**
 * The JSON in a marker file. Each running process has one in the outbox, and removes it as it ends. One that stays
 * behind tells of a death that ran no JavaScript. It holds no secret.
 */
export interface Marker {
  readonly version: number;
  readonly origin: Origin;
  /** A digest of where the process sends its errors. */
  readonly backends: string;
  /** Stands for the boot of the kernel and the namespace in which the process id is valid. Linux only. */
  readonly pidSpace?: string | undefined;
  /** When the kernel started the process, which tells it from a later one with the same id. Linux only. */
  readonly startTicks?: string | undefined;
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  /** When the watchdog last wrote the file. Absent if there is no watchdog. */
  readonly seenAt?: number;
  /** In bytes. */
  readonly memory: {
    readonly rss: number;
    readonly heapUsed: number;
    readonly heapLimit: number;
    /** The heap was at its limit, or the process had grown by enough to put it there. */
    readonly isHeapExhausted?: boolean;
  };
  readonly cgroup?: Cgroup | undefined;
  /** What the process died of. Only its parent can know, so `faultline run` adds it. */
  readonly signal?: NodeJS.Signals;
}

/** Each version of the text is padded to cover the one before, so that one write replaces it. */
const PADDING = 2048;

/** Writes through a descriptor, so that a file which the process has removed can never come back. */
export function writeMarker(descriptor: number, marker: Marker): boolean {
  try {
    return writeSync(descriptor, JSON.stringify(marker).padEnd(PADDING), 0) > 0;
  } catch {
    // The disk is full. The figures in the file are then older.
    return false;
  }
}
