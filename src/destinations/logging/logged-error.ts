import { snapshotOf } from '../../record/snapshot/take.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import type { Relation } from '../../wire/chain.ts';

/** An error as redacted, bounded data for a log line. */
export interface LoggedError {
  /** The class name, under the key that pino and its tools expect. */
  type: string;
  id: string;
  message: string;
  /** The text of the whole chain. */
  stack: string;
  /** Merged along the chain, outermost winning. */
  attributes?: FlatAttributes;
  /** Every other error of the tree, depth first. */
  causes?: { type: string; id: string; message: string; relation?: Relation }[];
}

/** Describes an error without recording it. */
export function loggedError(value: unknown): LoggedError {
  const { name, id, message, stack, attributes, errors } = snapshotOf(value);
  const causes = errors.slice(1).map(({ name, id, message, relation }) => ({ type: name, id, message, relation }));
  return {
    type: name,
    id,
    message,
    stack,
    ...(Object.keys(attributes).length > 0 && { attributes }),
    ...(causes.length > 0 && { causes }),
  };
}
