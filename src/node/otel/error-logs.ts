import type { Attributes } from '@opentelemetry/api';
import { consoleExport } from '../../destinations/otlp/console.ts';
import { LogExport, logRecordOf } from '../../destinations/otlp/logs.ts';
import type { Exporter } from '../../destinations/otlp/records.ts';
import { backendOf, exportersOf, type OtlpOptions } from '../../destinations/otlp/settings.ts';
import { replaceLogDestination } from '../../record/dispatch/destinations.ts';
import type { Pipelines } from './pipelines.ts';
import { loadTransformer } from './sdk-modules.ts';

/** Sends errors straight to our log export, so that `stats()` and `flush()` know their fate. Returns the undo. */
export function sendErrorsThrough(
  { logs, printsLogs }: Pick<Pipelines, 'logs' | 'printsLogs'>,
  attributes: Attributes,
  flush: Exporter['flush'],
): () => void {
  if (!logs) return () => {};
  const resource = { attributes };
  return replaceLogDestination({
    name: 'otlp',
    send(snapshot) {
      const record = logRecordOf(snapshot, resource);
      if (printsLogs) consoleExport.onEmit(record);
      return logs.send(record);
    },
    flush,
  });
}

/** For when the SDK does not fit the app's API. Its JSON encoding is the one part that works with any. */
export function sendErrorsAlone(options: OtlpOptions, attributes: Attributes): Exporter | undefined {
  const backend = exportersOf('logs').includes('otlp') ? backendOf('logs', options) : undefined;
  if (!backend || backend.protocol === 'grpc') return undefined;
  const logs = new LogExport({ ...backend, protocol: 'http/json' }, loadTransformer());
  const flush = (timeoutMs: number) => logs.flush(timeoutMs);
  const restore = sendErrorsThrough({ logs, printsLogs: false }, attributes, flush);
  return {
    flush,
    close() {
      restore();
      logs.close();
    },
  };
}
