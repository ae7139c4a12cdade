import { setDeadline } from '../delivery/exit-drain.ts';
import { setOutboxFolder } from '../delivery/outbox/folder.ts';
import { stopBackgroundThread } from '../delivery/thread/index.ts';
import { setDeployment } from '../destinations/deployment.ts';
import { registered } from '../internals/otel/provider-override.ts';
import { flush } from '../record/dispatch/flush.ts';
import { isSupportedNode } from '../runtime/env.ts';
import { globalOutsideSandbox, shared } from '../runtime/shared.ts';
import { warnOnce } from '../runtime/warn.ts';
import { watchActivity } from './capture/activity.ts';
import { captureKinds } from './capture/kinds.ts';
import { watchRequests } from './capture/requests.ts';
import { startDiagnostics } from './diagnose.ts';
import { installProcessHooks } from './exit/process-hooks.ts';
import { checkStartOptions, type StartOptions } from './options.ts';
import { AppSdk } from './otel/app-sdk/index.ts';
import { Instruments } from './otel/instrumentations.ts';
import { startOwnSdk } from './otel/own-sdk.ts';
import { warnIfTracesAreFiltered } from './otel/pipelines.ts';
import { connectSentry } from './sentry.ts';

export interface Started {
  /**
   * Flushes, saves the rest to the outbox, and undoes `start()`. Resolves to whether everything was delivered. A
   * process that is about to end does not need it.
   *
   * @param timeoutMs How long to wait. Default 2000.
   */
  shutdown(timeoutMs?: number): Promise<boolean>;
}

interface Running {
  readonly started: Started;
  readonly options: StartOptions;
  readonly instruments: Instruments;
}

const LATEST_SANDBOX: unique symbol = Symbol.for('faultline.v1.latest-sandbox');

const state = shared('node.start', () => ({ running: undefined as Running | undefined }));

/**
 * Sets up tracing, logs and Sentry as far as the app has not, and records and delivers whatever the process dies of.
 * `OTEL_*` and `SENTRY_DSN` configure it. A second call only adds its instrumentations.
 *
 * @example
 * const { shutdown } = start({ serviceName: 'shop' });
 */
export function start(options: StartOptions = {}): Started {
  const { instrumentations = [], ...settings } = checkStartOptions(options);
  if (!isSupportedNode()) return { shutdown: async () => false };
  const running = state().running ?? run(settings);
  state().running = running;
  const ignored = Object.entries(settings).flatMap(([name, value]) =>
    JSON.stringify(value) === JSON.stringify(Reflect.get(running.options, name)) ? [] : name,
  );
  if (ignored.length > 0) {
    const remedy = 'Use the environment variables, or do without faultline/register and call start() once';
    warnOnce('start', `start() has run before, so its option ${ignored.join(', ')} is ignored. ${remedy}.`);
  }
  running.instruments.add(instrumentations.flat());
  return running.started;
}

function run(options: StartOptions): Running {
  replaceEarlierSandbox(() => {
    stopping ??= stop(undefined, true);
    stopping.then(stopBackgroundThread);
  });
  setDeadline(options.deadlineMs);
  setOutboxFolder(options.outbox);
  setDeployment(options);
  const kinds = captureKinds(options.capture);
  // First, so that the background thread boots while the rest is set up.
  const stopDiagnostics = startDiagnostics(options, kinds.includes('deaths'));
  const instruments = new Instruments();
  const sdk = startOwnSdk(options, (slot) => {
    appSdk.adoptSoon();
    if (slot !== 'trace') return;
    instruments.yieldToApp();
    warnIfTracesAreFiltered(options);
  });
  const appSdk: AppSdk = new AppSdk((slot) => sdk?.owns(slot) ?? false);
  if (sdk?.owns('trace')) instruments.traceHttp();
  else if (registered('trace')) warnIfTracesAreFiltered(options);
  const disconnectSentry = connectSentry(options.sentryDsn);
  const unwatch = installProcessHooks(appSdk);
  const captures = [watchRequests(kinds.includes('requests')), watchActivity(kinds.includes('logs'))];

  const unhook = (): void => {
    for (const undo of captures) undo();
    unwatch();
    instruments.stop();
  };
  const stop = async (timeoutMs = 2000, isAbandoned = false): Promise<boolean> => {
    // The next sandbox is about to patch the same methods, and patches come off only in reverse order.
    if (isAbandoned) unhook();
    const delivered = await Promise.all([flush(timeoutMs), sdk?.flush(timeoutMs) ?? true]);
    if (!isAbandoned) unhook();
    disconnectSentry();
    appSdk.stop();
    sdk?.close();
    stopDiagnostics();
    state().running = undefined;
    return delivered.every(Boolean);
  };
  let stopping: Promise<boolean> | undefined;
  return { options, instruments, started: { shutdown: (timeoutMs) => (stopping ??= stop(timeoutMs)) } };
}

/** Each of Jest's test files has its own copy of the package. Without this, their hooks and threads would pile up. */
function replaceEarlierSandbox(stop: () => void): void {
  const real = globalOutsideSandbox() as { [LATEST_SANDBOX]?: { global: object; stop(): void } } | undefined;
  if (!real) return;
  const earlier = real[LATEST_SANDBOX];
  real[LATEST_SANDBOX] = { global: globalThis, stop };
  if (earlier?.global !== globalThis) earlier?.stop();
}
