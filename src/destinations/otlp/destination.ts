import type { Attributes } from '@opentelemetry/api';
import { builtIn, type Destination } from '../../record/dispatch/destination.ts';
import { foreignOrigin, setResource } from '../deployment.ts';
import { offerDirectTarget } from '../direct.ts';
import { logRecordOf, withinLimits } from './error-record.ts';
import type { OtlpLogProcessor } from './logs.ts';
import { consoleExport, type Exporter } from './records.ts';
import { errorResource, originResource } from './resource.ts';
import { logLimits } from './settings.ts';
import type { OtlpSpanProcessor } from './spans.ts';

export interface OtlpDestinationOptions {
  /** The resource's attributes. */
  readonly attributes: Attributes;
  readonly spans?: OtlpSpanProcessor | undefined;
  readonly printsLogs?: boolean;
  /** Flushes every signal, so that an error's trace arrives with it. */
  readonly flush: Exporter['flush'];
}

/**
 * The default destination, which sends each occurrence as an OTLP log record. It does not use the SDK's logger, because
 * that says nothing about delivery, and would cut the chain's JSON in the middle.
 */
export function otlpDestination(logs: OtlpLogProcessor, options: OtlpDestinationOptions): Destination {
  setResource(options.attributes);
  const resource = { attributes: errorResource(options.attributes) };
  const limits = logLimits();
  const destination = builtIn('otlp', {
    name: 'otlp',
    send(snapshot) {
      const origin = foreignOrigin();
      const record = logRecordOf(snapshot, origin ? { attributes: originResource(origin) } : resource);
      if (options.printsLogs) consoleExport.onEmit(record);
      if (snapshot.traceId) options.spans?.keepTrace(snapshot.traceId);
      return logs.sendError(withinLimits(record, limits));
    },
    flush: options.flush,
  });
  offerDirectTarget(destination, () => ({ backend: logs.backend, resource: resource.attributes }));
  return destination;
}
