import type { Tracer } from '@opentelemetry/api';

/** The outgoing calls that we can make spans for. */
export type SpanSource = 'http' | 'fetch' | 'pg' | 'mysql2' | 'ioredis' | 'redis';

/** The tracer of each source that we trace now. The calls of the others only become breadcrumbs. */
export const builtInTracers: Map<SpanSource, Tracer> = new Map();
