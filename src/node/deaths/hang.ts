import { AsyncLocalStorage } from 'node:async_hooks';
import { drainNow } from '../../delivery/exit-drain.ts';
import { probePause } from '../../internals/inspector.ts';
import { recordFrom } from '../../record/record.ts';
import { activeScope } from '../../record/scope/scope.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { snapshotOf } from '../../record/snapshot/take.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { resolveFrames } from '../../stack/resolve.ts';
import { callPathOf } from '../../wire/call-path.ts';
import { processError } from './errors.ts';

const SAMPLES = 10;
const SAMPLING_MS = 500;
/** The app may be about to recover, so a backend that is down must not hold it up for long. */
const DRAIN_MS = 500;
/** For each place. Further hangs are counted in that place's next report. */
const RATE_LIMIT = { reports: 3, windowMs: 300_000 };
const MAX_PLACES = 100;
const MECHANISM = 'watchdog';

interface Hang {
  readonly beat: number;
  readonly since: number;
  readonly samples: StackFrame[][];
  /** Runs a function in the request that was active at the first sample. */
  readonly inItsRequest: (fn: () => void) => void;
  isOver: boolean;
}

/** Turns samples of a blocked thread's stack into one report for each hang. */
export class HangReporter {
  #current: Hang | undefined;
  readonly #places = new Map<string, { windowStart: number; reports: number; unreported: number }>();

  /** Takes one sample of the hang that began at this heartbeat. Returns whether it wants another. */
  sample(beat: number, frames: StackFrame[], blockedMs: number): boolean {
    if (this.#current?.beat !== beat) {
      const [inItsRequest, isOver] = [AsyncLocalStorage.snapshot(), probePause({ resume: false })];
      this.#current = { beat, since: performance.now(), samples: [], inItsRequest, isOver };
    }
    const hang = this.#current;
    if (hang.isOver) return false;
    // A sample without the app's code may be of what follows a hang that has just ended.
    if (hang.samples.length === 0 || frames.some((frame) => frame.inApp)) hang.samples.push(frames);
    const elapsedMs = performance.now() - hang.since;
    if (hang.samples.length < SAMPLES && elapsedMs < SAMPLING_MS) return true;
    // Recording on top of a half-finished call of our own could damage our queues, so that is waited out for a while.
    if (isInOurCode(frames) && elapsedMs < 10 * SAMPLING_MS) return true;
    hang.inItsRequest(() => this.#report(hang, blockedMs));
    drainNow(DRAIN_MS);
    return false;
  }

  /** For when the loop turns again. A hang that ended between two samples is reported now. */
  finish(blockedMs: number): void {
    const hang = this.#current;
    if (hang && !hang.isOver) hang.inItsRequest(() => this.#report(hang, blockedMs));
    this.#current = undefined;
  }

  #report(hang: Hang, blockedMs: number): void {
    hang.isOver = true;
    const stuck = stuckFrame(hang.samples);
    // Inline handlers have no names, so their routes tell them apart.
    const route = stuck?.function ? undefined : activeScope()?.request?.route();
    const place = [...(stuck ? callPathOf([{ ...stuck, inApp: true }]) : []), route].join(' ').trim();
    const unreported = this.#admit(place);
    if (unreported === undefined) return;
    const where = stuck?.function ?? stuck?.file?.split(/[/\\]/).at(-1);
    const error = processError('process.hang', {
      message: `the event loop is blocked${where ? ` in ${where}` : ''}`,
      attributes: { 'hang.blocked_ms': blockedMs, ...(unreported > 0 && { 'hang.unreported': unreported }) },
      variant: place,
      frames: hang.samples.at(-1),
    });
    recordFrom(MECHANISM, error, { handled: false });
  }

  /** How many hangs of this place went unreported before this one, or nothing if this one does too. */
  #admit(place: string): number | undefined {
    const now = performance.now();
    if (this.#places.size >= MAX_PLACES) this.#places.clear();
    const counts = this.#places.get(place) ?? { windowStart: now, reports: 0, unreported: 0 };
    this.#places.set(place, counts);
    if (now - counts.windowStart >= RATE_LIMIT.windowMs) Object.assign(counts, { windowStart: now, reports: 0 });
    const { unreported } = counts;
    const isAdmitted = ++counts.reports <= RATE_LIMIT.reports;
    counts.unreported = isAdmitted ? 0 : unreported + 1;
    return isAdmitted ? unreported : undefined;
  }
}

/** What the watchdog sends by itself when this thread is in native code, and so cannot be asked for anything. */
export function nativeHangSnapshot(): Snapshot {
  return { ...snapshotOf(nativeHang({})), handled: false, mechanism: MECHANISM };
}

export function recordNativeHang(blockedMs: number): void {
  recordFrom(MECHANISM, nativeHang({ 'hang.blocked_ms': blockedMs }), { handled: false, span: null });
}

function nativeHang(attributes: Record<string, number>): Error {
  const message = 'the event loop is blocked in native code, such as a synchronous child process or file read';
  return processError('process.hang', { message, attributes, variant: 'native' });
}

/** The innermost function that is in every sample, and is the app's if any is. Those that it calls come and go. */
function stuckFrame(samples: readonly StackFrame[][]): StackFrame | undefined {
  const [first = [], ...others] = samples;
  const isLasting = (frame: StackFrame) =>
    others.every((frames) => frames.some((other) => other.file === frame.file && other.function === frame.function));
  const lasting = resolveFrames(first).filter((frame, index) => frame.file && isLasting(first[index] as StackFrame));
  return lasting.find((frame) => frame.inApp) ?? lasting[0];
}

function isInOurCode(frames: readonly StackFrame[]): boolean {
  return frames.find((frame) => frame.inApp || frame.package)?.package === 'faultline';
}
