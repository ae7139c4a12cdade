import type { HttpBindings } from '@hono/node-server';
import type { ThrottledLog } from '../log.ts';
import type { Metrics } from '../metrics.ts';
import type { Batch } from '../otlp/records.ts';
import type { Store } from '../store/store.ts';
import type { Intake } from './intake.ts';

export type NodeEnv = { Bindings: HttpBindings };

/** Runs on each decoded batch of either protocol before it is grouped and stored. It may rewrite frames. */
export type BeforeGrouping = (batch: Batch) => Promise<Batch>;

/** What the routes of both protocols share. */
export interface Ingest {
  readonly store: Store;
  readonly intake: Intake;
  readonly beforeGrouping: BeforeGrouping;
  readonly metrics: Metrics;
  readonly log: ThrottledLog;
}
