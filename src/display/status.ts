import type { Group } from '../server/model.ts';
import { counted } from './number.ts';

/** The words that follow a group's status, such as `in the next release`. Empty if the status says it all. */
export function statusCondition(group: Group, formatTime: (ms: number) => string): string {
  const { status, nextRelease, regressedIn = [], ignoredUntil, ignoredUntilCount } = group;
  if (status === 'resolved') return nextRelease ? 'in the next release' : '';
  if (status === 'regressed') return regressedIn.some(Boolean) ? `in ${regressedIn.filter(Boolean).join(', ')}` : '';
  const ends = [
    ignoredUntil && formatTime(Date.parse(ignoredUntil)),
    ignoredUntilCount && `it has ${counted(ignoredUntilCount, 'occurrence')}`,
  ].filter(Boolean);
  return status === 'ignored' && ends.length > 0 ? `until ${ends.join(' or ')}` : '';
}
