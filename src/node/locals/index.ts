import { chainOf } from '../../errors/read/walk.ts';
import { guarded, noteDegraded, reportDegraded } from '../../internals/guard.ts';
import { isDebuggable } from '../../internals/inspector.ts';
import { type LocalsProvider, setLocalsProvider } from '../../record/locals.ts';
import { saveCrashSite, takeCrashSite } from './crash-sites.ts';
import { FEATURE, Sampler, siteOf } from './sampler.ts';

const MAX_CAUSES = 32;

/**
 * Gives a later occurrence from each throw site its local variables. Returns the undo.
 *
 * @param noInspector Why there is no inspector, if there is none.
 */
export function captureLocals(noInspector: string | undefined): (() => void) | undefined {
  if (noInspector) {
    reportDegraded(FEATURE, `local variables are off, because the inspector cannot be used (${noInspector}).`);
    return undefined;
  }
  if (isDebuggable()) noteDegraded(FEATURE, 'local variables are off while the inspector is open, as under --inspect.');

  const sampler = new Sampler();
  const onExported: LocalsProvider['onExported'] = (value, _fingerprint, isCrash) => {
    const views = [...chainOf(value)].slice(0, MAX_CAUSES);
    // The frames of a hang or of a full heap are no throw site.
    const sites = views[0]?.id.startsWith('process.') ? [] : views.map(siteOf);
    const site = sites.findLast((found) => found !== undefined);
    if (site && isCrash) saveCrashSite(site);
    else if (site) sampler.arm(site);
    sampler.disarmSampled();
  };
  setLocalsProvider({
    varsOf: guarded(FEATURE, sampler.varsOf.bind(sampler)),
    onExported: guarded(FEATURE, onExported),
  });

  const crashSite = takeCrashSite();
  if (crashSite) guarded(FEATURE, () => sampler.arm(crashSite))();
  return () => {
    setLocalsProvider(undefined);
    sampler.stop();
  };
}
