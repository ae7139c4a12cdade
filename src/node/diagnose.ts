import type { StartOptions } from './options.ts';

/** Starts what needs the inspector: reports of hangs and deaths, and local variables. Returns the undo. */
export function startDiagnostics(_options: StartOptions, _reportsDeaths: boolean): () => void {
  return () => {};
}
