import { withOrigin } from '../../destinations/deployment.ts';
import { recordFrom } from '../../record/record.ts';
import { createScope, runInScope } from '../../record/scope/scope.ts';
import { readCgroup } from '../../thread/cgroup.ts';
import type { Marker } from '../../thread/marker.ts';
import { megabytes, processError } from './errors.ts';
import { isRunning, listMarkers, type MarkerFile, removeMarker } from './markers.ts';

/** A process that we cannot see is dead once its marker, which it renews every five seconds, has stood still so long. */
const SILENCE_MS = 20_000;
/** The same by the marker's own clock, for a reporter that does not live long enough to watch. */
const AGE_MS = 600_000;
const UNCLAIMED_MS = 7 * 24 * 3_600_000;

const CAUSES: Partial<Record<NodeJS.Signals, string>> = {
  SIGSEGV: ' (a segmentation fault)',
  SIGABRT: ' (an abort)',
};

/** For each marker of a process that we cannot see: its last renewal, and since when we have seen no other. */
type Renewals = Map<string, { seenAt: number; since: number }>;

/** Reports the processes that died without running any JavaScript, from the markers that they left. */
export class KillReporter {
  readonly #folder: string;
  readonly #own: Pick<Marker, 'origin' | 'backends'>;
  #watched: Renewals | undefined;

  constructor(folder: string, own: Pick<Marker, 'origin' | 'backends'>) {
    this.#folder = folder;
    this.#own = own;
  }

  get hasScanned(): boolean {
    return this.#watched !== undefined;
  }

  scan(): void {
    const before = this.#watched;
    this.#watched = new Map();
    for (const file of listMarkers(this.#folder)) {
      const { path, marker } = file;
      const ageMs = Date.now() - (marker.seenAt ?? marker.startedAt);
      if (isRunning(marker) ?? this.#showsLife(file, before)) continue;
      if (file.isEndExpected) removeMarker(path);
      else if (this.#isOursToReport(marker)) {
        if (removeMarker(path)) report(marker);
      } else if (ageMs > UNCLAIMED_MS) removeMarker(path);
    }
  }

  #showsLife({ path, marker: { seenAt } }: MarkerFile, before: Renewals | undefined): boolean {
    // Without a watchdog, a process never renews its marker.
    if (seenAt === undefined) return true;
    const earlier = before?.get(path);
    const since = earlier?.seenAt === seenAt ? earlier.since : performance.now();
    this.#watched?.set(path, { seenAt, since });
    // After the machine has slept, every marker looks old. So only the first scan goes by age.
    return before ? performance.now() - since < SILENCE_MS : Date.now() - seenAt < AGE_MS;
  }

  /** Unrelated apps share the default outbox, and one must not send another's death to its own backend. */
  #isOursToReport({ backends, origin: { service } }: Marker): boolean {
    const isNamed = !service.startsWith('unknown_service');
    return backends === this.#own.backends || (isNamed && service === this.#own.origin.service);
  }
}

function report(marker: Marker): void {
  const record = () => recordFrom('marker', deathOf(marker), { severity: 'fatal', handled: false, span: null });
  // In a scope of its own, because the user and the breadcrumbs of this process have nothing to do with it.
  runInScope(createScope(), () => withOrigin(marker.origin, record));
}

function deathOf({ origin, startedAt, seenAt = startedAt, memory, cgroup, signal }: Marker): Error {
  const now = readCgroup(cgroup?.folder);
  const oomKills = cgroup && now?.inode === cgroup.inode ? now.oomKills - cgroup.oomKills : undefined;
  const attributes = {
    'process.pid': origin.pid,
    'process.signal': signal,
    'process.uptime': Math.round((seenAt - startedAt) / 1000),
    'process.last_seen': new Date(seenAt).toJSON(),
    'process.memory.usage': memory.rss,
    'heap.used_bytes': memory.heapUsed,
    'heap.limit_bytes': memory.heapLimit,
    'cgroup.memory.usage_bytes': cgroup?.usage,
    'cgroup.memory.limit_bytes': cgroup?.limit,
    'cgroup.oom_kills': oomKills,
  };
  const killed = (variant: string, message: string) => processError('process.killed', { message, attributes, variant });

  const mayBeKill = signal === undefined || signal === 'SIGKILL';
  if (mayBeKill && oomKills)
    return killed('oom', 'the kernel killed the process, because its cgroup ran out of memory');
  if (mayBeKill && oomKills === undefined && cgroup?.limit && cgroup.usage > cgroup.limit * 0.9) {
    return killed('oom', `the process was killed close to its container's memory limit of ${megabytes(cgroup.limit)}`);
  }
  if (memory.isHeapExhausted && (signal === undefined || signal === 'SIGABRT')) {
    const message =
      `the process died as its JavaScript heap reached the limit of ${megabytes(memory.heapLimit)}. ` +
      'No JavaScript could run by then, so there is no stack.';
    return processError('process.out_of_memory', { message, attributes });
  }
  if (signal) return killed(signal, `the process died of ${signal}${CAUSES[signal] ?? ''}`);
  return killed('unknown', 'the process died with no warning, as of SIGKILL, a segmentation fault or an abort');
}
