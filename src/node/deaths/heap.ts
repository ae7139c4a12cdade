import { getHeapStatistics } from 'node:v8';
import { drainNow } from '../../delivery/exit-drain.ts';
import { frameText } from '../../errors/stacks/frame-text.ts';
import { DebuggerSession, isDebuggable } from '../../internals/inspector.ts';
import { recordFrom } from '../../record/record.ts';
import { readEnv } from '../../runtime/env.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { resolveFrames } from '../../stack/resolve.ts';
import { largestAllocator, sampleAllocations } from './allocations.ts';
import { megabytes, processError } from './errors.ts';
import { stoppedStack } from './stack.ts';

const HISTORY_MS = 60_000;
const SAMPLE_GAP_MS = 1000;
/** How long the heap must be out of danger before the debugger goes off, or a second report may be made. */
const CALM_MS = 10_000;
/** V8 counts its young generation in the limit that it states. That is at most this large. */
const YOUNG_BYTES = 192 * 2 ** 20;

/** About how many bytes of live objects the heap can hold. */
export function heapLimit(): number {
  const flags = [readEnv('NODE_OPTIONS'), ...process.execArgv].join(' ');
  const chosen = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size[= ](\d+)/g)].at(-1)?.[1]) * 2 ** 20;
  const stated = getHeapStatistics().heap_size_limit;
  return chosen > 0 && chosen <= stated ? chosen : Math.max(stated - YOUNG_BYTES, stated * 0.8);
}

export interface HeapWatchOptions {
  readonly limit: number;
  readonly hasInspector: boolean;
  /** Is called once the death has been reported. */
  readonly onReported: () => void;
}

/**
 * Reports running out of heap. While a debugger is on, V8 pauses instead of aborting, and lends some more memory. So
 * the debugger is switched on when the heap is in danger.
 */
export class HeapWatch {
  readonly #options: HeapWatchOptions;
  readonly #history: { time: number; used: number }[] = [];
  #debugger: DebuggerSession | undefined;
  #statedLimit = 0;
  #dangerAt = 0;
  #isReported = false;

  constructor(options: HeapWatchOptions) {
    this.#options = options;
  }

  /** Returns how many bytes of the heap are in use. */
  check(): number {
    const { limit, hasInspector } = this.#options;
    const { used_heap_size: used, heap_size_limit: stated } = getHeapStatistics();
    const time = performance.now();
    // V8 has lent memory but skipped the pause, which it does while the watchdog's interrupt runs.
    if (this.#debugger && stated > this.#statedLimit) this.#onOutOfMemory([], this.#debugger);
    const history = this.#history;
    const growth = Math.max(used - Math.min(used, ...history.slice(-2).map((sample) => sample.used)), 0);
    if (time - (history.at(-1)?.time ?? -SAMPLE_GAP_MS) >= SAMPLE_GAP_MS) history.push({ time, used });
    while (history.length > 2 && time - (history[0]?.time ?? time) > HISTORY_MS) history.shift();

    if (used > limit * 0.3 && used + 2 * growth > limit * 0.75) {
      this.#dangerAt = time;
      if (hasInspector && !this.#isReported && !isDebuggable()) this.#debugger ??= this.#openDebugger();
    } else if (time - this.#dangerAt > CALM_MS) {
      this.stop();
      this.#isReported = false;
    }
    return used;
  }

  stop(): void {
    this.#debugger?.close();
    this.#debugger = undefined;
  }

  #openDebugger(): DebuggerSession {
    const paused = ({ reason }: { reason: string }, session: DebuggerSession): void => {
      if (reason === 'OOM') this.#onOutOfMemory(stoppedStack(paused), session);
    };
    this.#statedLimit = getHeapStatistics().heap_size_limit;
    const session = new DebuggerSession('the report of a full heap', { paused });
    sampleAllocations(session);
    return session;
  }

  #onOutOfMemory(frames: StackFrame[], session: DebuggerSession): void {
    // The pause may come while `check` is reporting the same event.
    if (this.#isReported) return;
    this.#debugger = undefined;
    this.#isReported = true;
    try {
      this.#report(frames, largestAllocator(session));
    } finally {
      // V8 takes back the memory that it lent, and then aborts as it would have without us.
      session.close();
    }
  }

  #report(last: StackFrame[], largest: StackFrame[]): void {
    const { limit, onReported } = this.#options;
    const used = getHeapStatistics().used_heap_size;
    const [oldest = { time: 0, used: 0 }] = this.#history;
    // The collector often gives up between two turns of the event loop, when none of the app's code is running.
    const showsLast = last.some((frame) => frame.inApp) || largest.length === 0;
    const allocator = resolveFrames(largest).find((frame) => frame.inApp) ?? largest[0];
    const shown = showsLast ? 'the last allocation' : 'what allocated most of the newest memory';
    const error = processError('process.out_of_memory', {
      message:
        `the JavaScript heap is full, at a limit of ${megabytes(limit)}. ` +
        `The stack shows ${shown}, which may not be the leak.`,
      attributes: {
        'heap.used_bytes': used,
        'heap.limit_bytes': limit,
        'heap.growth_bytes': used - oldest.used,
        'heap.growth_seconds': Math.round((performance.now() - oldest.time) / 100) / 10,
        'heap.largest_allocator': allocator && frameText(allocator),
        'process.memory.usage': process.memoryUsage.rss(),
        'process.uptime': Math.round(process.uptime()),
      },
      frames: showsLast ? last : largest,
    });
    recordFrom('out_of_memory', error, { severity: 'fatal', handled: false });
    drainNow();
    onReported();
  }
}
