import type { Reading } from './reading.ts';

/** The lines under an error's frames. */
export function describe(error: Reading): string[] {
  return error.id === error.name || error.kind === 'layer' ? [] : [`id: ${error.id}`];
}
