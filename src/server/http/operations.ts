import { type Context, Hono } from 'hono';
import type { Health } from '../store/store.ts';
import { type Access, isReader, mayRead } from './access.ts';
import type { Ingest } from './ingest.ts';

const SERVICE = 'faultline';
const EVICTED_KINDS = { occurrences: 'occurrence', traceItems: 'trace_item', groups: 'group' } as const;

/** The routes for a supervisor, a load balancer and Prometheus. */
export function operationRoutes({ store, intake, metrics, log }: Ingest, access: Access): Hono {
  let checking: Promise<Health> | undefined;

  /** Anybody may ask for the health, so requests that come together share one check. */
  function checkHealth(): Promise<Health> {
    checking ??= store.health().finally(() => {
      checking = undefined;
    });
    return checking;
  }

  async function readiness(c: Context): Promise<Response> {
    const { problem } = await checkHealth();
    if (!problem) return c.json({ status: 'ok', service: SERVICE });
    log('health', `the server is not ready: ${problem}`);
    // The problem may name files and hosts.
    return c.json({ status: 'unavailable', service: SERVICE, problem: isReader(c, access) ? problem : undefined }, 503);
  }

  return (
    new Hono()
      // A restart does not mend a full disk, so liveness does not depend on the store.
      .get('/livez', (c) => c.json({ status: 'ok', service: SERVICE }))
      .get('/healthz', readiness)
      .get('/readyz', readiness)
      .get('/metrics', mayRead(access), async (c) => {
        const health = await checkHealth();
        metrics.set('ready', health.problem ? 0 : 1);
        metrics.set('disk_bytes', health.diskBytes);
        metrics.set('disk_limit_bytes', health.maxBytes);
        metrics.set('disk_free_bytes', health.freeBytes);
        metrics.set('queue_depth', health.queueDepth);
        metrics.set('pending_alerts', health.pendingAlerts);
        for (const [field, kind] of Object.entries(EVICTED_KINDS)) {
          metrics.set('evicted_records_total', health.evicted[field as keyof typeof EVICTED_KINDS], { kind });
        }
        metrics.set('waiting_requests', intake.waitingRequests);
        metrics.set('pending_bytes', intake.heldBytes);
        metrics.set('resident_memory_bytes', process.memoryUsage.rss());
        return c.body(String(metrics), 200, { 'Content-Type': 'text/plain; version=0.0.4; charset=utf-8' });
      })
  );
}
