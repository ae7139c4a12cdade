import { shared } from '../runtime/shared.ts';
import { show } from '../runtime/show.ts';
import { warnOnce } from '../runtime/warn.ts';

const degraded = shared('degraded', () => new Map<string, string>());

/**
 * Reports that a feature is off, or works less well than it should. The operator gets one warning, and
 * `faultline doctor` lists it.
 *
 * @param message Says what was found, what is lost, and what to do.
 */
export function reportDegraded(feature: string, message: string): void {
  noteDegraded(feature, message);
  warnOnce(feature, message);
}

/** The same without the warning, for a state that the operator may have chosen. */
export function noteDegraded(feature: string, message: string): void {
  if (!degraded().has(feature)) degraded().set(feature, message);
}

/** The messages of all that was reported or noted. */
export function degradedFeatures(): string[] {
  return [...degraded().values()];
}

/**
 * Wraps code of ours that the app or a library calls. If it throws, the failure is reported, and this call and all
 * later ones return `undefined`.
 *
 * @param feature A noun phrase for the warning, such as `the Koa hook`.
 */
export function guarded<Args extends unknown[], Result>(
  feature: string,
  hook: (...args: Args) => Result,
): (...args: Args) => Result | undefined {
  let hasFailed = false;
  return (...args) => {
    if (hasFailed) return undefined;
    try {
      return hook(...args);
    } catch (error) {
      // A full call stack is the app's doing, and says nothing about the next call.
      if (error instanceof RangeError && error.message.includes('call stack')) return undefined;
      hasFailed = true;
      reportDegraded(feature, `${feature} failed (${show(error)}) and is switched off. The app is not affected.`);
      return undefined;
    }
  };
}
