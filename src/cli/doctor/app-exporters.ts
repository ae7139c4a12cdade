import { describeBackend } from '../../delivery/backend.ts';
import { RetryingTransport } from '../../delivery/transport.ts';
import {
  type AppExporter,
  type AppSignal,
  type ExportResult,
  exporterOf,
  observeExports,
  processorsOf,
} from '../../internals/otel/sdk.ts';
import { fallbackExporterFor } from '../../node/otel/app-sdk/fallback.ts';
import { waitUntil } from '../../runtime/wait.ts';
import type { Finding } from './finding.ts';
import { remedyFor } from './remedy.ts';

/** The app's SDK swallows the outcome of an export, so this listens at its exporters. Returns how to ask what it heard. */
export function watchAppExporters(): (signal: AppSignal) => Finding[] {
  const results = new Map<AppExporter, ExportResult>();
  const exportersOf = (signal: AppSignal) =>
    processorsOf(signal)?.flatMap((processor) => exporterOf(processor) ?? []) ?? [];
  for (const exporter of [...exportersOf('logs'), ...exportersOf('traces')]) {
    observeExports(exporter, (_records, result) => results.set(exporter, result));
  }
  return (signal) => {
    const findings = exportersOf(signal).map((exporter) => findingFor(signal, exporter, results.get(exporter)));
    if (findings.length > 0) return findings;
    if (signal === 'logs' && processorsOf(signal)?.length === 0) {
      return [
        { mark: 'fail', subject: signal, text: 'the logger provider has no processor. Give it one with an exporter.' },
      ];
    }
    return [
      { mark: 'note', subject: signal, text: 'the provider took it, but shows no exporter to follow it through.' },
    ];
  };
}

/** After a crash we send in the place of the app's exporter, which can fail where that one works. */
export async function checkCrashDelivery(timeoutMs: number): Promise<Finding[]> {
  const fallbacks = processorsOf('logs')?.flatMap((one) => fallbackExporterFor(exporterOf(one), 'logs') ?? []) ?? [];
  const findings = fallbacks.map(async ({ ready, backend, serialize }): Promise<Finding> => {
    await ready;
    const transport = new RetryingTransport(backend());
    let isAccepted = false;
    const accept = () => (isAccepted = true);
    transport.send(serialize([]) ?? '', { disposable: true }).then(accept, () => {});
    await waitUntil(() => isAccepted || transport.status.lastError !== undefined, timeoutMs);
    const { lastError = 'no answer in time' } = transport.status;
    transport.close();
    const target = describeBackend(backend());
    // Some backends refuse a request without records, but that shows that they were reached.
    if (isAccepted || lastError.startsWith('HTTP 400'))
      return { mark: 'ok', subject: 'crashes', text: `would reach ${target}` };
    const text = `would not reach ${target} (${lastError}). ${remedyFor(lastError, backend().protocol)}`;
    return { mark: 'fail', subject: 'crashes', text };
  });
  return Promise.all(findings);
}

function findingFor(signal: AppSignal, exporter: AppExporter, result: ExportResult | undefined): Finding {
  const backend = fallbackExporterFor(exporter, signal)?.backend();
  const target = backend ? describeBackend(backend) : `the app's ${exporter.constructor.name}`;
  if (result?.code === 0) return { mark: 'ok', subject: signal, text: `reached ${target}` };
  const { code, message } = result?.error ?? {};
  const lastError =
    backend && typeof code === 'number' ? `HTTP ${code}` : String(message || code || 'no answer in time');
  const remedy = remedyFor(lastError, backend?.protocol ?? 'grpc');
  return { mark: 'fail', subject: signal, text: `did not reach ${target} (${lastError}). ${remedy}` };
}
