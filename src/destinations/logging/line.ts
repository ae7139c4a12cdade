import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import { wireAttributes } from '../../record/wire.ts';
import type { Severity } from '../../wire/attributes.ts';

/** The names that loggers give to each severity, and then the severity to use if a logger has none of them. */
const LEVELS: Record<Severity, { names: string[]; otherwise?: Severity }> = {
  debug: { names: ['debug'], otherwise: 'info' },
  info: { names: ['info', 'notice'], otherwise: 'warn' },
  warn: { names: ['warn', 'warning'], otherwise: 'error' },
  error: { names: ['error', 'err'] },
  fatal: { names: ['fatal', 'crit', 'critical'], otherwise: 'error' },
};

/** The nearest of a logger's levels, which may be custom ones. Nothing if no name is familiar. */
export function levelFor(severity: Severity, levels: Record<string, number>): string | undefined {
  const { names, otherwise } = LEVELS[severity];
  return names.find((name) => levels[name] !== undefined) ?? (otherwise && levelFor(otherwise, levels));
}

/** The fields of an occurrence's log line, in a new object that the logger may change. */
export function lineFields(snapshot: Snapshot): Record<string, unknown> {
  const fields: Record<string, unknown> = wireAttributes(snapshot);
  if (snapshot.traceId) {
    // The names that OpenTelemetry's log instrumentations use.
    fields.trace_id = snapshot.traceId;
    fields.span_id = snapshot.spanId;
  }
  return fields;
}
