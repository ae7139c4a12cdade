import { shared } from '../runtime/shared.ts';
import type { Additions } from './snapshot/take.ts';

/** Supplies the local variables of an error's frames. Only Node's inspector can, so `start` installs one. */
export interface LocalsProvider {
  readonly varsOf: NonNullable<Additions['vars']>;
  /** Called after each exported occurrence, with the value that was recorded. */
  onExported(value: unknown, fingerprint: string, isCrash: boolean): void;
}

const state = shared('locals-provider', () => ({ provider: undefined as LocalsProvider | undefined }));

/** Installs the provider, or removes it. Its functions must not throw. */
export function setLocalsProvider(provider: LocalsProvider | undefined): void {
  state().provider = provider;
}

export function localsProvider(): LocalsProvider | undefined {
  return state().provider;
}
