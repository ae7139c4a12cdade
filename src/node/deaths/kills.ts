import { outboxFolder } from '../../delivery/outbox/folder.ts';
import { currentOrigin } from '../../destinations/deployment.ts';
import { guarded, noteDegraded } from '../../internals/guard.ts';
import { readEnv } from '../../runtime/env.ts';
import type { Marker } from '../../thread/marker.ts';
import type { WatchdogTask } from '../../thread/protocol.ts';
import { fingerprintOf } from '../../wire/fingerprint.ts';
import { onProcessEnd } from '../exit/process-end.ts';
import type { StartOptions } from '../options.ts';
import { KillReporter } from './kill-reporter.ts';
import { createMarker, expectEnd, removeMarker } from './markers.ts';

/** By then the app has added its own destinations. */
const FIRST_SCAN_MS = 1000;
const SCAN_MS = 10_000;
const FEATURE = 'the report of a killed process';

export interface KillWatch {
  /** For the watchdog, which renews the marker and closes it. */
  readonly markerFile: WatchdogTask['markerFile'];
  /** For a death that is reported in another way. */
  removeMarker(): void;
  /** For while an ordinary signal would end the process with no JavaScript run. */
  expectEnd(isExpected: boolean): void;
  stop(): void;
}

/** Leaves a marker for as long as this process runs, and reports those that dead processes have left. */
export function watchKills(options: StartOptions, memory: Marker['memory']): KillWatch | undefined {
  const folder = outboxFolder();
  if (folder === undefined) return undefined;
  const own = { origin: currentOrigin(), backends: backendsDigest(options) };
  let file: ReturnType<typeof createMarker>;
  try {
    file = createMarker(folder, { ...own, memory });
  } catch (error) {
    const why = (error as NodeJS.ErrnoException).code ?? (error as Error).message;
    const remedy = 'Set FAULTLINE_OUTBOX to a writable folder that outlasts the process';
    noteDegraded(FEATURE, `SIGKILL is not reported, because the outbox cannot be written (${why}). ${remedy}.`);
    return undefined;
  }

  const reporter = new KillReporter(folder, own);
  const scan = guarded(FEATURE, () => reporter.scan());
  const timers = [setTimeout(scan, FIRST_SCAN_MS).unref(), setInterval(scan, SCAN_MS).unref()];
  const remove = (): void => void (removeMarker(file.path) || expectEnd(file.descriptor, true));
  const leave = onProcessEnd(() => {
    remove();
    if (!reporter.hasScanned) scan();
  });
  return {
    markerFile: { descriptor: file.descriptor, marker: file.marker },
    removeMarker: remove,
    expectEnd: (isExpected) => expectEnd(file.descriptor, isExpected),
    stop() {
      leave();
      for (const timer of timers) clearTimeout(timer);
      remove();
    },
  };
}

function backendsDigest({ endpoint, sentryDsn }: StartOptions): string {
  const otlp = endpoint ?? readEnv('OTEL_EXPORTER_OTLP_LOGS_ENDPOINT') ?? readEnv('OTEL_EXPORTER_OTLP_ENDPOINT');
  return fingerprintOf([otlp ?? '', sentryDsn ?? readEnv('SENTRY_DSN') ?? '']);
}
