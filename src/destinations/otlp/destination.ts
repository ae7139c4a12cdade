import type { Attributes, HrTime } from '@opentelemetry/api';
import { SCOPE } from '../../internals/otel/providers.ts';
import { builtIn, type Destination } from '../../record/dispatch/destination.ts';
import { logFieldsOf } from '../../record/otel/log-record.ts';
import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { foreignOrigin, setResource } from '../deployment.ts';
import type { LogExport } from './logs.ts';
import { consoleExport, type Exporter, type LogRecord } from './records.ts';
import { errorResource, originResource } from './resource.ts';

const INSTRUMENTATION_SCOPE = { name: SCOPE };

export interface OtlpDestinationOptions {
  /** Those of the resource. */
  readonly attributes: Attributes;
  readonly printsLogs?: boolean;
  /** Flushes every signal, so that an error's trace arrives with it. */
  readonly flush: Exporter['flush'];
}

/**
 * The default destination, which sends each occurrence as an OTLP log record. It does not use the SDK's logger, because
 * that says nothing about delivery, and its limits would cut the chain's JSON.
 */
export function otlpDestination(logs: LogExport, options: OtlpDestinationOptions): Destination {
  setResource(options.attributes);
  const own = { attributes: errorResource(options.attributes) };
  return builtIn('otlp', {
    name: 'otlp',
    send(snapshot) {
      const origin = foreignOrigin();
      const resource = origin ? { attributes: originResource(origin) } : own;
      const record = logRecordOf(snapshot, resource as LogRecord['resource']);
      if (options.printsLogs) consoleExport.onEmit(record);
      return logs.sendError(record);
    },
    flush: options.flush,
  });
}

/** Adds what the SDK's logger would add to the fields. */
export function logRecordOf(snapshot: Snapshot, resource: LogRecord['resource']): LogRecord {
  const { time, traceId, spanId, traceFlags = 0 } = snapshot;
  const hrTime: HrTime = [Math.floor(time / 1000), Math.floor((time % 1000) * 1e6)];
  return Object.assign(logFieldsOf(snapshot) as Omit<LogRecord, 'resource'>, {
    hrTime,
    hrTimeObserved: hrTime,
    spanContext: traceId && spanId ? { traceId, spanId, traceFlags } : undefined,
    droppedAttributesCount: 0,
    instrumentationScope: INSTRUMENTATION_SCOPE,
    resource,
  });
}
