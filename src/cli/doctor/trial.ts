import { describeBackend } from '../../delivery/backend.ts';
import { type QueueStatus, queueStatuses } from '../../delivery/exit-drain.ts';
import { Fault } from '../../errors/create/fault.ts';
import { registeredVersion } from '../../internals/otel/provider-override.ts';
import { appSentryClient } from '../../internals/sentry/carrier.ts';
import { flush } from '../../record/dispatch/flush.ts';
import { type DeliveryStats, stats } from '../../record/dispatch/stats.ts';
import { recordError } from '../../record/record.ts';
import { withSpan } from '../../record/with-span.ts';
import { checkCrashDelivery, watchAppExporters } from './app-exporters.ts';
import type { Finding } from './finding.ts';
import { installedApi } from './installation.ts';
import { remedyFor } from './remedy.ts';

const NO_LOGGER =
  'no logger provider is registered, so errors become no log records. Add faultline/register or a LoggerProvider ' +
  'to the set-up, and check OTEL_LOGS_EXPORTER and OTEL_SDK_DISABLED.';

/** Records a test error and follows it to each destination. `warnings` gathers what the library prints. */
export async function sendTestError(timeoutMs: number, warnings: string[]): Promise<Finding[]> {
  const appExporters = watchAppExporters();
  const error = new Fault('A test error from faultline doctor', { id: 'faultline.doctor', type: 'test' });
  const eventId = await withSpan('faultline doctor', async () => recordError(error));
  await flush(timeoutMs);

  const { destinations, dropReasons } = stats();
  const { span, otlp, log, sentry, ...others } = destinations;
  if (Object.keys(destinations).length === 0 && !dropReasons.no_destination) {
    const text = `the test error was not sent (${Object.keys(dropReasons)}). Check FAULTLINE_ENABLED and configure().`;
    return [{ mark: 'fail', subject: 'recording', text }];
  }
  const queues = (pattern: RegExp) => queueStatuses().filter(({ backend }) => pattern.test(backend.name));
  const fate = (subject: string, name: string, counts: DeliveryStats, through: QueueStatus[] = []) =>
    fateOf(
      subject,
      counts,
      through,
      warnings.find((warning) => warning.startsWith(`"${name}" dropped`)),
    );

  const logs = (): Finding[] => {
    if (otlp) return [fate('logs', 'otlp', otlp, queues(/^the OTLP logs/))];
    if (log) return appExporters('logs');
    // Without OpenTelemetry, an app that has another destination has simply chosen that.
    return [
      { mark: !span && (sentry || Object.keys(others).length > 0) ? 'note' : 'fail', subject: 'logs', text: NO_LOGGER },
    ];
  };
  const traces = (): Finding[] => {
    const through = queues(/^the OTLP traces/);
    if (!span)
      return [{ mark: 'note', subject: 'traces', text: 'no span event: tracing is off, or it was not sampled.' }];
    return through.length > 0 ? [fate('traces', 'span', span, through)] : appExporters('traces');
  };
  return [
    ...apiInUse(),
    ...logs(),
    ...(otlp ? [] : await checkCrashDelivery(timeoutMs)),
    ...traces(),
    sentry ? fate('sentry', 'sentry', sentry, queues(/^Sentry/)) : sentryUnused(),
    ...Object.entries(others).map(([name, counts]) => fate(name, name, counts)),
    { mark: 'note', subject: 'event id', text: eventId },
  ];
}

function fateOf(subject: string, counts: DeliveryStats, queues: QueueStatus[], warning: string | undefined): Finding {
  const stuck = queues.find(({ lastError, unsent }) => lastError || unsent > 0);
  if (stuck) {
    const { backend, lastError = 'no answer in time' } = stuck;
    const text = `did not reach ${describeBackend(backend)} (${lastError}). ${remedyFor(lastError, backend.protocol)}`;
    return { mark: 'fail', subject, text };
  }
  if (counts.dropped > 0)
    return { mark: 'fail', subject, text: warning?.replace(/ stats\(\).*/, '') ?? 'it was dropped.' };
  if (counts.pending > 0) return { mark: 'fail', subject, text: 'the destination has not finished in time.' };
  const last = queues.at(-1);
  return { mark: 'ok', subject, text: last ? `reached ${describeBackend(last.backend)}` : 'the destination took it' };
}

function sentryUnused(): Finding {
  if (!appSentryClient()) {
    return { mark: 'note', subject: 'sentry', text: 'not in use: there is no valid SENTRY_DSN and no Sentry.init.' };
  }
  const remedy = 'Add --import faultline/register after your set-up, or call addDestination(sentryDestination())';
  return { mark: 'fail', subject: 'sentry', text: `Sentry.init was called, but no errors are sent to it. ${remedy}.` };
}

function apiInUse(): Finding[] {
  const [registered, ours] = [registeredVersion(), installedApi()?.version];
  if (registered === undefined || registered === ours) return [];
  const cause = `mismatched @opentelemetry/api: the set-up registered ${registered}, but faultline has ${ours}`;
  return [{ mark: 'fail', subject: 'set-up', text: `${cause}. Run "npm ls @opentelemetry/api" and keep one version.` }];
}
