// What the app's thread and the watchdog say to each other.
import type { Task } from '../delivery/thread/task.ts';
import type { DirectTarget } from '../destinations/direct.ts';
import type { SignalPipe } from '../internals/signal-pipe.ts';
import type { Snapshot } from '../record/snapshot/snapshot.ts';
import type { Marker } from './marker.ts';

/** The places in the memory that both threads share. They work while the app's event loop is blocked. */
export const CELL = {
  /** Counts the heartbeats of the app's event loop. */
  beat: 0,
  /** How long a blocked loop is a hang, or 0 while nothing is. */
  hangMs: 1,
  /** Which thread reports the hang of the current beat. */
  reporter: 2,
  /** The latest measurements of the app's thread, in KiB. */
  heapUsed: 3,
  rss: 4,
  /** 1 if our own debugger session has paused the app's thread since the last heartbeat. */
  hasPaused: 5,
  /** 1 once the process is ending. Node aborts if it stops a thread whose interrupt is still under way. */
  isEnding: 6,
} as const;

export const REPORTER = { nobody: 0, app: 1, watchdog: 2 } as const;

export interface WatchdogTask extends Task {
  readonly kind: 'watchdog';
  readonly cells: Int32Array;
  readonly beatMs: number;
  /** How many bytes the heap can hold, or 0 if it is not to be watched. */
  readonly heapLimit: number;
  /** Whether a signal must kill the process while its loop is blocked. */
  readonly watchesSignals: boolean;
  readonly signalPipes: readonly SignalPipe[];
  readonly markerFile: { readonly descriptor: number; readonly marker: Marker } | undefined;
}

/** What the watchdog makes the app's thread do, by interrupting whatever JavaScript runs there. */
export type Interrupt =
  | { readonly kind: 'checkHeap' | 'resume' | 'releaseSignals' }
  | { readonly kind: 'sampleHang'; readonly beat: number; readonly blockedMs: number }
  | { readonly kind: 'signal'; readonly signal: NodeJS.Signals };

/** The app's thread to the watchdog. */
export type Message =
  | { readonly kind: 'sampleAgain'; readonly beat: number }
  | { readonly kind: 'kill'; readonly signal: NodeJS.Signals }
  /** The report that the watchdog sends by itself if the app's thread is blocked in native code. */
  | { readonly kind: 'nativeHang'; readonly snapshot: Snapshot; readonly targets: readonly DirectTarget[] };

/** The watchdog to the app's thread: it could not deliver that report. */
export type Undelivered = { readonly blockedMs: number };
