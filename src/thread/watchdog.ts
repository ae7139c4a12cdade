import { closeSync } from 'node:fs';
import { sendDirect } from '../destinations/direct.ts';
import { interruptMainThread } from '../internals/inspector.ts';
import { pendingSignals } from '../internals/signal-pipe.ts';
import { newEventId } from '../record/event-id.ts';
import { readCgroup } from './cgroup.ts';
import { writeMarker } from './marker.ts';
import { CELL, type Interrupt, type Message, REPORTER, type Undelivered, type WatchdogTask } from './protocol.ts';

/** JavaScript fills the heap no faster than about this, so a check comes before the free part can be used up. */
const FASTEST_BYTES_PER_MS = 2 * 2 ** 20;
const SHORTEST_TICK_MS = 20;
const MARKER_MS = 5000;
/** After this long, a signal kills although the loop is blocked. */
const SIGNAL_MS = 1000;
/** A thread that has not answered an interrupt after this long runs native code. */
const NATIVE_MS = 1000;
const SAMPLE_GAP_MS = 10;
const NATIVE_REPORT_GAP_MS = 60_000;

const interrupt = interruptMainThread<Interrupt>;

/** What has happened since the last heartbeat. */
interface Stall {
  readonly beat: number;
  blockedMs: number;
  /** The value of `blockedMs` when the app's thread was asked for its stack. */
  askedAt?: number;
  /** The signals that the app's thread has been told of. */
  readonly signals: Set<string>;
  hasReleasedSignals?: boolean;
}

/** Watches the app's thread from the background thread, and interrupts it when it hangs or its heap fills fast. */
export class Watchdog {
  readonly #task: WatchdogTask;
  #stall: Stall = { beat: -1, blockedMs: 0, signals: new Set() };
  #timer: NodeJS.Timeout | undefined;
  #tickedAt = performance.now();
  #markedAt = Number.NEGATIVE_INFINITY;
  #wasHeapExhausted = false;
  /** The app's own measurement when it was last asked for a new one. It is not asked again until it has answered. */
  #askedAtRss: number | undefined;
  #nativeHang: Extract<Message, { kind: 'nativeHang' }> | undefined;
  #nativeReportAt = Number.NEGATIVE_INFINITY;

  constructor(task: WatchdogTask) {
    this.#task = task;
  }

  start(): void {
    const { port, markerFile } = this.#task;
    port.on('message', (message: Message) => this.#receive(message));
    port.on('close', () => {
      clearTimeout(this.#timer);
      if (markerFile) closeSync(markerFile.descriptor);
    });
    this.#tick(0);
  }

  #tick(plannedMs: number): void {
    const { beatMs, heapLimit } = this.#task;
    if (this.#read('isEnding')) return;
    const now = performance.now();
    const beat = this.#read('beat');
    // If this thread is late too, the whole process was stopped or starved. That time is not the app's fault.
    if (beat === this.#stall.beat) this.#stall.blockedMs += Math.min(now - this.#tickedAt, 2 * plannedMs);
    else this.#stall = { beat, blockedMs: -beatMs, signals: new Set() };
    this.#tickedAt = now;

    if (heapLimit > 0) this.#watchMemory(now);
    if (this.#stall.blockedMs > 0 && this.#read('hasPaused')) interrupt({ kind: 'resume' });
    if (this.#task.watchesSignals && this.#stall.blockedMs >= SIGNAL_MS) this.#watchSignals();
    this.#watchForHang(now);

    const freeMs = heapLimit > 0 ? (heapLimit - this.#read('heapUsed') * 1024) / FASTEST_BYTES_PER_MS : beatMs;
    const delayMs = Math.min(Math.max(freeMs, SHORTEST_TICK_MS), beatMs);
    this.#timer = setTimeout(() => this.#tick(delayMs), delayMs);
  }

  /** Only the app's thread can measure its heap. Between its measurements, the growth of the process stands in. */
  #watchMemory(now: number): void {
    const { heapLimit, markerFile } = this.#task;
    const measuredRss = this.#read('rss');
    const heapUsed = this.#read('heapUsed') * 1024;
    const rss = process.memoryUsage.rss();
    const growth = Math.max(rss - measuredRss * 1024, 0);
    if (growth > heapLimit * 0.05 && heapUsed + growth > heapLimit * 0.3 && this.#askedAtRss !== measuredRss) {
      this.#askedAtRss = measuredRss;
      interrupt({ kind: 'checkHeap' });
    }

    // One huge allocation in native code aborts the process with no JavaScript run, so only the marker can tell of it.
    const isHeapExhausted = heapUsed + growth > heapLimit * 0.9;
    if (!markerFile || (now - this.#markedAt < MARKER_MS && isHeapExhausted === this.#wasHeapExhausted)) return;
    this.#markedAt = now;
    this.#wasHeapExhausted = isHeapExhausted;
    const { descriptor, marker } = markerFile;
    const memory = { rss, heapUsed, heapLimit, isHeapExhausted };
    writeMarker(descriptor, { ...marker, seenAt: Date.now(), memory, cgroup: readCgroup(marker.cgroup?.folder) });
  }

  /** Our signal listeners cannot run while the loop is blocked, and by being there they keep the signal from killing. */
  #watchSignals(): void {
    const { signalPipes } = this.#task;
    const stall = this.#stall;
    // Where a waiting signal cannot be seen, the listeners must go. Only a signal that comes afterwards kills then.
    if (signalPipes.length === 0 && !stall.hasReleasedSignals) interrupt({ kind: 'releaseSignals' });
    stall.hasReleasedSignals = true;
    for (const signal of pendingSignals(signalPipes)) {
      if (!stall.signals.has(signal)) interrupt({ kind: 'signal', signal });
      stall.signals.add(signal);
    }
  }

  #watchForHang(now: number): void {
    const stall = this.#stall;
    const hangMs = this.#read('hangMs');
    if (hangMs === 0 || stall.blockedMs < hangMs) return;
    if (stall.askedAt === undefined) {
      stall.askedAt = stall.blockedMs;
      this.#sampleHang();
    } else if (stall.blockedMs - stall.askedAt >= NATIVE_MS && now - this.#nativeReportAt >= NATIVE_REPORT_GAP_MS) {
      this.#reportNativeHang(now);
    }
  }

  #sampleHang(): void {
    if (this.#read('isEnding')) return;
    interrupt({ kind: 'sampleHang', beat: this.#stall.beat, blockedMs: Math.round(this.#stall.blockedMs) });
  }

  /** What is not reported here is reported by the app's thread, when its native call returns. */
  #reportNativeHang(now: number): void {
    const { cells, port } = this.#task;
    const report = this.#nativeHang;
    if (
      !report?.targets.length ||
      Atomics.compareExchange(cells, CELL.reporter, REPORTER.nobody, REPORTER.watchdog) !== 0
    )
      return;
    this.#nativeReportAt = now;
    const blockedMs = Math.round(this.#stall.blockedMs);
    const attributes = { ...report.snapshot.attributes, 'hang.blocked_ms': blockedMs };
    const snapshot = { ...report.snapshot, eventId: newEventId(), time: Date.now(), attributes };
    void sendDirect(report.targets, snapshot)
      .catch(() => false)
      .then((isDelivered) => isDelivered || port.postMessage({ blockedMs } satisfies Undelivered));
  }

  #receive(message: Message): void {
    if (message.kind === 'nativeHang') this.#nativeHang = message;
    else if (message.kind === 'kill') process.kill(process.pid, message.signal);
    else if (message.beat === this.#stall.beat) setTimeout(() => this.#sampleHang(), SAMPLE_GAP_MS);
  }

  #read(cell: keyof typeof CELL): number {
    return Atomics.load(this.#task.cells, CELL[cell]);
  }
}
