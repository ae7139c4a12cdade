// A serialised error is recorded where its source cannot be read. It carries its sites as text, and so keeps its group.
import type { StackFrame } from '../../stack/frame.ts';
import type { MappedFrame } from '../../stack/map-frames.ts';
import type { Site, SitedFrame } from '../../stack/site.ts';
import { fingerprintOf } from '../fingerprint.ts';

/** The second site counts if the first only makes the error, and its caller throws it. */
const SITES = 2;
/** Whether the code throws, whether it forwards its message, and the hash of its key. */
const SITE = /^([t-])([f-])([\da-f]{16})?$/;

/** The sites of the first in-app frames, parted by commas. The text holds no source, and is empty if none is known. */
export function sitesAsText(frames: readonly MappedFrame[]): string {
  const sites = frames
    .filter(({ frame }) => frame.inApp)
    .slice(0, SITES)
    .map(({ site }) => site());
  return sites.some(Boolean) ? sites.map(siteAsText).join() : '';
}

/** The text may have come from anywhere. A part that is no site gives `undefined`. */
function sitesIn(text: string): (Site | undefined)[] {
  return text.split(',', SITES).map((part) => {
    const [, throws, forwards, key = ''] = SITE.exec(part) ?? [];
    return throws === undefined ? undefined : { key, throws: throws === 't', forwardsMessage: forwards === 'f' };
  });
}

/** Gives the first in-app frames the sites that the text holds. */
export function withSites(frames: readonly StackFrame[], text: string): SitedFrame[] {
  const sites = sitesIn(text);
  return frames.map((frame) => (frame.inApp && sites.length > 0 ? { ...frame, site: sites.shift() } : frame));
}

function siteAsText(site: Site | undefined): string {
  if (!site) return '';
  return `${site.throws ? 't' : '-'}${site.forwardsMessage ? 'f' : '-'}${site.key && fingerprintOf([site.key])}`;
}
