import type { FlatAttributes, Severity } from '../../wire/attributes.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import type { Breadcrumb, RequestContext } from '../../wire/context.ts';

/**
 * One occurrence as bounded, redacted, plain data: all that a destination sees. It is immutable, and equal stacks
 * share one `frames` array, so a destination can cache what it derives from frames in a `WeakMap`.
 */
export interface Snapshot {
  /** Which occurrence: 32 lower-case hex digits. */
  readonly eventId: string;
  /** What happened. */
  readonly id: string;
  /** Which category. */
  readonly type: string;
  /** Which group. */
  readonly fingerprint: string;
  /** The group that release 0.1 put this error in, if that was another. */
  readonly previousFingerprint?: string;
  /** The fingerprint came from minified frames, so a server that has their source maps may work it out again. */
  readonly regroup?: true;
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly severity: Severity;
  /** False when nothing in the app caught the error. */
  readonly handled: boolean;
  /** What reported it: `generic` for the app's own call, else `uncaughtException`, `express` and the like. */
  readonly mechanism: string;
  /** How many occurrences this one stands for, itself included. */
  readonly count: number;
  /** The class name. */
  readonly name: string;
  /** Never empty for an error whose causes or children have a message. */
  readonly message: string;
  /** The text of the whole chain. */
  readonly stack: string;
  /** Merged along the chain, outermost winning. */
  readonly attributes: FlatAttributes;
  readonly errors: readonly ChainEntry[];
  readonly request?: RequestContext;
  /** What `setUser` was given. */
  readonly user?: FlatAttributes;
  /** Oldest first. */
  readonly breadcrumbs?: readonly Breadcrumb[];
  readonly traceId?: string;
  readonly spanId?: string;
  readonly traceFlags?: number;
}
