import { redactText } from '../../redaction/text.ts';
import { functionStartIn } from '../../stack/enclosing.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { siteOfLine } from '../../stack/site.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { statusIn } from '../../wire/grouping/details.ts';
import { causalPathOf } from '../../wire/grouping/headline.ts';
import { siteOf, throwSiteOf } from '../../wire/grouping/throw-site.ts';
import { wordingOf } from '../../wire/grouping/wording.ts';
import type { Occurrence } from '../model.ts';
import { isMadeInPlace, thrownOf } from './describe.ts';

/**
 * Whether a new occurrence is the same bug as one that release 0.1 stored in its previous group. Being in that group,
 * the two have one class and one call path. This compares what that release ignored, as far as both occurrences tell it.
 */
export function isSameBug(fresh: Occurrence, stored: Occurrence): boolean {
  const [now, before] = [pathOf(fresh), pathOf(stored)];
  // A plain JavaScript SDK sends a numeric code as the class, and only the occurrence's name keeps it.
  if (/^\d+$/.test(fresh.name) && fresh.name !== stored.name) return false;
  if (before.length > now.length) return false;
  const [last, unseen] = [before.at(-1) as ChainEntry, now[before.length]];
  if (unseen && !fitsUnseenCause(now[before.length - 1] as ChainEntry, unseen, last)) return false;
  const root = now.at(-1) as ChainEntry;
  const hasOwnWording = !isMadeInPlace(root, now[0] as ChainEntry);
  return before.every((entry, index) =>
    isSameError(now[index] as ChainEntry, entry, now[index] === root && hasOwnWording),
  );
}

/** The same question when only the stored occurrence's title is left. The values in a message do not count. */
export function hasSameTitle(fresh: Occurrence, title: string): boolean {
  return redactedWording(fresh.title) === redactedWording(title);
}

/** Release 0.1 did not follow a library's own cause field. It kept the cause's class and message as an attribute. */
function fitsUnseenCause(wrapper: ChainEntry, cause: ChainEntry, stored: ChainEntry): boolean {
  if (redactedWording(wrapper.message) !== redactedWording(stored.message)) return false;
  const prefix = `${cause.name}: `;
  const text = Object.values(stored.attributes ?? {})
    .map(String)
    .find((value) => value.startsWith(prefix));
  if (text === undefined) return true;
  const names = [...detailsByLabel(cause).values()].map((detail) => detail.slice(detail.indexOf(' ') + 1));
  const hasSameNames = names.every((name) => text.includes(name) || !cause.message.includes(name));
  return hasSameNames && redactedWording(text.slice(prefix.length)) === redactedWording(cause.message);
}

/** A layer made by `wrap` repeats the name and id of its cause, and does not count. */
function pathOf({ chain }: Occurrence): ChainEntry[] {
  const isLayer = (entry: ChainEntry, cause: ChainEntry | undefined) =>
    entry.frames.length <= 1 && entry.id === cause?.id && entry.name === cause.name;
  return causalPathOf(chain).filter((entry, index, path) => !isLayer(entry, path[index + 1]));
}

function isSameError(now: ChainEntry, before: ChainEntry, mayUseWording: boolean): boolean {
  // The server of release 0.1 took no code of digits for an id.
  const hadNoCode = before.id === before.name && /^\d+$/.test(now.id);
  if (now.id !== before.id && !hadNoCode) return false;
  const [details, detailsBefore] = [detailsByLabel(now), detailsByLabel(before)];
  if ([...details].some(([label, detail]) => (detailsBefore.get(label) ?? detail) !== detail)) return false;

  const needsWording = mayUseWording && now.id === now.name && details.size === 0;
  if (!now.frames.some(({ inApp }) => inApp) || now.synthetic) {
    return !needsWording || redactedWording(now.message) === redactedWording(before.message);
  }
  if (!isSameSite(now.frames, before.frames)) return false;
  // If either lacks its source, the message has to stand in for it in both.
  const hasSource = [now, before].every(({ frames }) => frames.find(({ inApp }) => inApp)?.source);
  const site = throwSiteOf(hasSource ? now.frames : now.frames.map(({ source, ...frame }) => frame));
  const wordsOf = ({ name, message }: ChainEntry) => site.wordsOf(name, () => message).join();
  return !needsWording || wordsOf(now) === wordsOf(before);
}

function detailsByLabel(entry: ChainEntry): Map<string, string> {
  const details = [...(thrownOf(entry).details ?? []), ...statusIn(entry.message)];
  return new Map(details.map((detail) => [detail.split(' ', 1)[0] as string, detail]));
}

function isSameSite(now: readonly StackFrame[], before: readonly StackFrame[]): boolean {
  const [top, topBefore] = [now.find(({ inApp }) => inApp), before.find(({ inApp }) => inApp)];
  if (!top || !topBefore || !siteOf(top) || !siteOf(topBefore)) return true;
  if (throwSiteOf(now).keys.join() !== throwSiteOf(before).keys.join()) return false;
  // Two handlers may hold the very same line. The lines above it often show which handler it is.
  const [handler, handlerBefore] = [handlerOf(top), handlerOf(topBefore)];
  if (handler !== undefined && handlerBefore !== undefined) return handler === handlerBefore;
  return top.line === topBefore.line || sharesNeighbour(top, topBefore);
}

function handlerOf({ source }: StackFrame): string | undefined {
  return source?.before.map(functionStartIn).findLast(Boolean)?.label;
}

/** An edit may change some of the lines around a throw site, but rarely all. */
function sharesNeighbour(one: StackFrame, other: StackFrame): boolean {
  const [mine, theirs] = [neighboursOf(one), neighboursOf(other)];
  return mine.length === 0 || theirs.length === 0 || mine.some((line) => theirs.includes(line));
}

function neighboursOf({ source }: StackFrame): string[] {
  const lines = [...(source?.before ?? []), ...(source?.after ?? [])];
  return lines.map((line) => siteOfLine(line).key).filter((code) => /[a-z]/i.test(code));
}

/** Today's SDK hides more values than release 0.1 did, so both messages are put through today's rules. */
function redactedWording(message: string): string {
  return wordingOf(redactText(message));
}
