import { isMainThread } from 'node:worker_threads';
import { guarded, noteDegraded } from '../internals/guard.ts';
import { whyNoInspector } from '../internals/inspector.ts';
import { envSetting, parseSwitch } from '../runtime/env.ts';
import { globalOutsideSandbox } from '../runtime/shared.ts';
import { HeapWatch, heapLimit } from './deaths/heap.ts';
import { Heartbeat } from './deaths/heartbeat.ts';
import { watchKills } from './deaths/kills.ts';
import { captureLocals } from './locals/index.ts';
import type { StartOptions } from './options.ts';

/** Starts what needs the inspector: reports of hangs and deaths, and local variables. Returns the undo. */
export function startDiagnostics(options: StartOptions, reportsDeaths: boolean): () => void {
  // A test runner's sandbox, such as Jest's, has other globals than the inspector, and does not see the process end.
  if (globalOutsideSandbox()) return () => {};
  const noInspector = whyNoInspector();
  if (noInspector) {
    const lost = 'a hang or a full heap has no stack, and a hung process ignores SIGTERM';
    noteDegraded('the inspector', `the inspector cannot be used (${noInspector}), so ${lost}.`);
  }
  const stopWatching = isMainThread && guarded('the watchdog', watchProcess)(options, reportsDeaths, !noInspector);
  const stopLocals = wantsLocals(options) ? captureLocals(noInspector) : undefined;
  return () => {
    stopLocals?.();
    if (stopWatching) stopWatching();
  };
}

/** The watchdog runs even if deaths are not reported, because it also lets a signal kill a hung process. */
function watchProcess(options: StartOptions, reportsDeaths: boolean, hasInspector: boolean): () => void {
  const limit = reportsDeaths ? heapLimit() : 0;
  const { rss, heapUsed } = process.memoryUsage();
  const kills = reportsDeaths ? watchKills(options, { rss, heapUsed, heapLimit: limit }) : undefined;
  const heap = reportsDeaths
    ? new HeapWatch({ limit, hasInspector, onReported: () => kills?.removeMarker() })
    : undefined;
  const hangMs = reportsDeaths
    ? (options.hangMs ?? envSetting('FAULTLINE_HANG_MS', 'a number of milliseconds', parseHangMs))
    : 0;
  const heartbeat = new Heartbeat({ heap, heapLimit: limit, hangMs, kills });
  heartbeat.start();
  return () => {
    // Before the heartbeat, which has the marker's file closed.
    kills?.stop();
    heartbeat.stop();
    heap?.stop();
  };
}

function wantsLocals({ locals }: StartOptions): boolean {
  return locals ?? envSetting('FAULTLINE_LOCALS', 'true or false', parseSwitch) ?? false;
}

function parseHangMs(text: string): number | undefined {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  return /^(off|false)$/.test(text) ? 0 : undefined;
}
