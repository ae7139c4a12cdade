import { type Causes, readCauses as readChain } from '../../errors/read/walk.ts';
import { LIMITS } from './limits.ts';

export type { Causes };

/** The chain of a recorded error. It is all that is read of a suppressed one, and the snapshot goes on from it. */
export function readCauses(value: unknown): Causes {
  return readChain(value, LIMITS.causes);
}
