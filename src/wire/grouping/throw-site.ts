import { isMinifiedExcerpt, type Site, type SitedFrame, siteOfLine, withoutShortNames } from '../../stack/site.ts';
import { isInMinifiedCode } from './stable-frame.ts';
import { firstWordsOf, identifierIn, wordingOf } from './wording.ts';

/** What tells apart the errors that one function throws. A line number would, but it changes with every edit. */
export interface ThrowSite {
  /** From the source, if it is known. */
  readonly keys: readonly string[];
  /** The part of the message that stands in where the source does not settle it. */
  wordsOf(name: string, message: () => string): string[];
}

const ANONYMOUS = /^$|<anonymous>$|^<$|\/<$/;
/** A library's reason opens its message, and values come later. */
const LIBRARY_WORDS = 3;

export function throwSiteOf(frames: readonly SitedFrame[]): ThrowSite {
  const [top, caller] = frames.filter(({ inApp }) => inApp);
  const [site, callerSite] = [top && siteOf(top), caller && siteOf(caller)];
  // In `throw notFound(id)`, the first frame only makes the error. Its caller is the throw site.
  const isMadeForCaller = site?.throws === false && frames[0] === top && callerSite?.throws === true;
  const keys = [site?.key, isMadeForCaller && callerSite.key].filter((key): key is string => Boolean(key));
  // Only JavaScript's frames have columns. The other languages' formats have their own rules.
  if (top?.column === undefined) return { keys, wordsOf: () => [] };

  const isFromLibrary = frames.slice(0, frames.indexOf(top)).some((frame) => frame.package !== undefined);
  const wordsOf = (name: string, message: () => string): string[] => {
    if (isFromLibrary) return [firstWordsOf(message(), LIBRARY_WORDS)];
    if (site) return site.forwardsMessage && !isMadeForCaller ? [firstWordsOf(message(), 1)] : [];
    if (isInMinifiedCode(top)) return [withoutShortNames(wordingOf(message()))];
    const identifier = /^(?:Type|Reference)Error$/.test(name) ? identifierIn(message()) : undefined;
    if (identifier !== undefined) return [identifier];
    return ANONYMOUS.test(top.function ?? '') ? [firstWordsOf(message(), 1)] : [];
  };
  return { keys, wordsOf };
}

/** The frame's site, or else as much of one as its quoted line gives. */
export function siteOf({ site, source, column }: SitedFrame): Site | undefined {
  if (site || !source?.line.trim()) return site;
  return isMinifiedExcerpt(source.line) ? undefined : siteOfLine(source.line, column);
}
