import { closeSync } from 'node:fs';
import { MessageChannel } from 'node:worker_threads';
import { drainNow, isExiting } from '../../delivery/exit-drain.ts';
import { runInBackground } from '../../delivery/thread/index.ts';
import { directTargets } from '../../destinations/direct.ts';
import { subscribeTo } from '../../internals/diagnostics.ts';
import { guarded, noteDegraded } from '../../internals/guard.ts';
import { probePause, setInspectorHooks } from '../../internals/inspector.ts';
import { findSignalPipes } from '../../internals/signal-pipe.ts';
import { settings } from '../../record/settings.ts';
import type { StackFrame } from '../../stack/frame.ts';
import {
  CELL,
  type Interrupt,
  type Message,
  REPORTER,
  type Undelivered,
  type WatchdogTask,
} from '../../thread/protocol.ts';
import { onProcessEnd } from '../exit/process-end.ts';
import { prepareToDie, releaseSignals, signalsOnlyWeHandle } from '../exit/signals.ts';
import { HangReporter, nativeHangSnapshot, recordNativeHang } from './hang.ts';
import type { HeapWatch } from './heap.ts';
import type { KillWatch } from './kills.ts';
import { stoppedStack } from './stack.ts';

const DEFAULT_HANG_MS = 5000;
const LONGEST_BEAT_MS = 250;
const SHORTEST_BEAT_MS = 10;
const KILL_WAIT_MS = 1000;
/** The app may only be busy, so what cannot be sent at once is saved instead. */
const RELEASE_DRAIN_MS = 200;

export interface HeartbeatOptions extends Pick<WatchdogTask, 'heapLimit'> {
  readonly kills: KillWatch | undefined;
  readonly heap: HeapWatch | undefined;
  /** 0 reports no hang. Without it, the default applies from the first incoming connection on. */
  readonly hangMs: number | undefined;
}

/** The app's side of the watchdog: it shows that the event loop turns, and does what the watchdog interrupts it for. */
export class Heartbeat {
  readonly #options: HeartbeatOptions;
  readonly #cells = new Int32Array(new SharedArrayBuffer(4 * Object.keys(CELL).length));
  readonly #channel = new MessageChannel();
  readonly #hangs = new HangReporter();
  readonly #undos: (() => void)[] = [];
  #blockedMs = 0;
  #restoreSignals: (() => void) | undefined;
  /** What the watchdog's report of a native block was made for. */
  #nativeHangFor = '';

  constructor(options: HeartbeatOptions) {
    this.#options = options;
  }

  start(): void {
    const { hangMs, heapLimit, kills } = this.#options;
    const markerFile = kills?.markerFile;
    const beatMs = Math.min(Math.max((hangMs || DEFAULT_HANG_MS) / 5, SHORTEST_BEAT_MS), LONGEST_BEAT_MS);
    const { port1: near, port2: port } = this.#channel;
    const interrupted: (interrupt: Interrupt) => void = guarded('the watchdog', (interrupt: Interrupt) =>
      this.#handle(interrupt, interrupted),
    );
    setInspectorHooks(interrupted, () => this.#write('hasPaused', 1));
    const timer = setInterval(
      guarded('the heartbeat', () => this.#beat()),
      beatMs,
    ).unref();
    this.#undos.push(
      setInspectorHooks,
      () => clearInterval(timer),
      () => near.close(),
      onProcessEnd(() => this.#write('isEnding', 1)),
    );
    this.#measure();

    // Long synchronous work is normal in a program that serves nobody.
    if (hangMs === undefined) this.#undos.push(onFirstConnection(() => this.#watchHangs(DEFAULT_HANG_MS)));
    else queueMicrotask(() => this.#watchHangs(hangMs));
    this.#write('hangMs', hangMs ?? 0);
    near.on('message', ({ blockedMs }: Undelivered) => recordNativeHang(blockedMs)).unref();

    // Process 1 is not killed by a signal that it does not handle, with or without us.
    const signals = { watchesSignals: process.pid !== 1, signalPipes: findSignalPipes() };
    const task = { kind: 'watchdog', port, cells: this.#cells, beatMs, heapLimit, markerFile, ...signals } as const;
    try {
      runInBackground<WatchdogTask>(task, noteNoThread);
    } catch (error) {
      noteNoThread(error);
      if (markerFile) this.#undos.push(() => closeSync(markerFile.descriptor));
    }
  }

  stop(): void {
    for (const undo of this.#undos.splice(0)) undo();
  }

  #beat(): void {
    const beat = Atomics.add(this.#cells, CELL.beat, 1);
    this.#write('hasPaused', 0);
    if (Atomics.exchange(this.#cells, CELL.reporter, REPORTER.nobody) === REPORTER.app)
      this.#hangs.finish(this.#blockedMs);
    this.#restoreSignals?.();
    this.#restoreSignals = undefined;
    this.#measure();
    // The app may add a hook or a Sentry client at any time.
    if (beat % 20 === 0 && Atomics.load(this.#cells, CELL.hangMs) > 0) this.#prepareNativeHang();
  }

  #measure(): void {
    const { heap } = this.#options;
    if (!heap) return;
    this.#write('heapUsed', heap.check() / 1024);
    this.#write('rss', process.memoryUsage.rss() / 1024);
  }

  #watchHangs(hangMs: number): void {
    this.#write('hangMs', hangMs);
    if (hangMs > 0) this.#prepareNativeHang();
  }

  /** The watchdog cannot run `beforeSend`. With that hook, a native block is reported when it ends. */
  #prepareNativeHang(): void {
    const targets = settings().enabled && !settings().beforeSend ? directTargets() : [];
    const key = JSON.stringify(targets);
    if (key === this.#nativeHangFor) return;
    this.#nativeHangFor = key;
    this.#post({ kind: 'nativeHang', snapshot: nativeHangSnapshot(), targets });
  }

  #handle(interrupt: Interrupt, handler: (interrupt: Interrupt) => void): void {
    switch (interrupt.kind) {
      case 'checkHeap':
        this.#measure();
        break;
      case 'sampleHang':
        this.#sampleHang(interrupt, stoppedStack(handler));
        break;
      case 'signal':
        if (signalsOnlyWeHandle().includes(interrupt.signal)) this.#die(interrupt.signal);
        break;
      case 'releaseSignals':
        if (signalsOnlyWeHandle().length > 0) this.#restoreSignals ??= this.#releaseSignals();
        break;
      case 'resume':
        // While a thread of the app is connected to the inspector, Node holds a pause until somebody ends it.
        this.#write('hasPaused', 0);
        probePause({ resume: true });
    }
  }

  #sampleHang({ beat, blockedMs }: { beat: number; blockedMs: number }, frames: StackFrame[]): void {
    if (beat !== Atomics.load(this.#cells, CELL.beat) || isExiting()) return;
    if (Atomics.compareExchange(this.#cells, CELL.reporter, REPORTER.nobody, REPORTER.app) === REPORTER.watchdog)
      return;
    this.#blockedMs = blockedMs;
    if (this.#hangs.sample(beat, frames, blockedMs)) this.#post({ kind: 'sampleAgain', beat });
  }

  #releaseSignals(): () => void {
    drainNow(RELEASE_DRAIN_MS);
    this.#options.kills?.expectEnd(true);
    const restore = releaseSignals();
    return () => {
      restore();
      this.#options.kills?.expectEnd(false);
    };
  }

  /** The watchdog does the killing. In an interrupt, Node would first print that it waits for a debugger. */
  #die(signal: NodeJS.Signals): void {
    prepareToDie();
    this.#post({ kind: 'kill', signal });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, KILL_WAIT_MS);
  }

  #post(message: Message): void {
    this.#channel.port1.postMessage(message);
  }

  #write(cell: keyof typeof CELL, value: number): void {
    Atomics.store(this.#cells, CELL[cell], value);
  }
}

function onFirstConnection(step: () => void): () => void {
  let isFirst = true;
  return subscribeTo('the watchdog', {
    'net.server.socket'() {
      if (isFirst) step();
      isFirst = false;
    },
  });
}

function noteNoThread(error: unknown): void {
  const lost = 'hangs and a heap that fills at once are not reported, and a hung process ignores SIGTERM';
  noteDegraded('the watchdog', `there is no worker thread (${error}), so ${lost}. Allow worker threads.`);
}
