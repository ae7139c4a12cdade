import { get, isArray } from '../errors/read/access.ts';
import { ErrorView } from '../errors/read/error-view.ts';
import { cleanText } from '../redaction/clean-text.ts';
import { warnOnce } from '../runtime/warn.ts';
import { settings } from './settings.ts';
import type { Snapshot } from './snapshot/snapshot.ts';

/** The snapshot as the user's hook leaves it, or the reason why it is dropped. */
export function applyHook(snapshot: Snapshot): Snapshot | 'before_send' | 'before_send_failed' {
  const hook = settings().beforeSend;
  if (!hook) return snapshot;
  try {
    const edited = hook(snapshot);
    if (edited === null) return 'before_send';
    if (edited === undefined || edited === snapshot) return snapshot;
    if (edited instanceof Promise) edited.catch(() => {});
    if (!isArray(get(edited, 'errors'))) throw new TypeError('it must return a snapshot, null or nothing, at once');
    // The hook cannot change these: `recordError` returns the id, and the count includes suppressed occurrences.
    return Object.freeze({ ...snapshot, ...edited, eventId: snapshot.eventId, count: snapshot.count });
  } catch (error) {
    // The app may rely on the hook to remove a secret, so the error is not sent when the hook fails.
    const detail = cleanText(new ErrorView(error).message, 500);
    warnOnce('beforeSend', `beforeSend failed, so an error was dropped: ${detail}. stats() counts further drops.`);
    return 'before_send_failed';
  }
}
