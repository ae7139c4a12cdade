import type { Attributes } from '@opentelemetry/api';
import { LogExport } from '../../destinations/otlp/logs.ts';
import type { Exporter } from '../../destinations/otlp/records.ts';
import { backendOf, exportersOf, type OtlpOptions } from '../../destinations/otlp/settings.ts';
import { sendErrorsThrough } from './pipelines.ts';
import { loadTransformer } from './sdk-modules.ts';

export { sendErrorsThrough };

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
