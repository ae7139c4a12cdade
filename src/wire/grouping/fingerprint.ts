import type { SitedFrame } from '../../stack/site.ts';
import { callPathOf } from '../call-path.ts';
import { fingerprintOf } from '../fingerprint.ts';
import { statusIn } from './details.ts';
import { stableFrame } from './stable-frame.ts';
import { type ThrowSite, throwSiteOf } from './throw-site.ts';
import { wordingOf } from './wording.ts';

/** One error, as far as grouping looks at it. */
export interface GroupedError {
  /** The class name. */
  readonly name: string;
  readonly code?: string | undefined;
  /** What `detailsOf` read from its fields. */
  readonly details?: readonly string[] | undefined;
  readonly message: string;
  /** Throw site first. What follows from the frames is remembered for each array, so reuse the array. */
  readonly frames: readonly SitedFrame[];
  /** What tells errors apart in its language, beyond the above. */
  readonly extra?: readonly string[] | undefined;
}

export interface GroupingOptions {
  /** Finds a folder known to be inside the deployment, which tells files of one name apart. */
  readonly root?: () => string | undefined;
  /** Applied to a message before its wording counts. */
  readonly redact?: (message: string) => string;
}

interface Place {
  readonly calls: readonly string[];
  readonly site: ThrowSite;
  /** By the other parts, joined. A storm then hashes its call path once. */
  readonly fingerprints: Map<string, string>;
}

const MAX_MESSAGE = 4000;
const MAX_PER_PLACE = 32;

const places = new WeakMap<readonly SitedFrame[], Place | null>();

/**
 * The group of an error without a definition. `path` runs from the outermost error to its root cause, and each counts:
 * frameworks and clients wrap different failures in one class at one place.
 *
 * The parts are those of release 0.1 followed by the new ones, so an error that has no new part keeps its group.
 */
export function fingerprintOfPath(path: readonly GroupedError[], options: GroupingOptions = {}): string {
  const located = path.map(({ frames }) => placeOf(frames, options));
  const isAnyLocated = located.some(Boolean);
  const parts = path.flatMap((error, index) => {
    const { code = '', extra = [] } = error;
    // Python and .NET qualify the class on a span event and not on a log record.
    const name = error.name.slice(error.name.lastIndexOf('.') + 1);
    const raw = error.message.slice(0, MAX_MESSAGE);
    const message = () => options.redact?.(raw) ?? raw;
    const details = [...new Set([...(error.details ?? []), ...statusIn(raw)])];
    const isRootCause = index === path.length - 1;
    // With a code or a cause to go by, the wording could only split the group.
    const needsWording = isRootCause && code === '' && details.length === 0;

    const place = located[index];
    if (place) {
      const marks = [...details, ...place.site.keys, ...(needsWording ? place.site.wordsOf(name, message) : [])];
      return [fingerprintAt(place, name, code, marks), ...extra];
    }
    if (isAnyLocated) return [name, code, ...details, ...(needsWording && raw !== '' ? [wordingOf(message())] : [])];
    return [fingerprintOf([name, code, 'text', wordingOf(message()), ...details]), ...extra];
  });
  return parts.length === 1 ? (parts[0] as string) : fingerprintOf(parts);
}

/** Null if no frame is the app's. */
function placeOf(frames: readonly SitedFrame[], { root }: GroupingOptions): Place | null {
  let place = places.get(frames);
  if (place === undefined) {
    const calls = frames.some(({ inApp }) => inApp) && callPathOf(frames.map(stableFrame), root?.());
    place = calls ? { calls, site: throwSiteOf(frames), fingerprints: new Map() } : null;
    places.set(frames, place);
  }
  return place;
}

function fingerprintAt({ calls, fingerprints }: Place, name: string, code: string, marks: readonly string[]): string {
  const key = `${name}\n${code}\n${marks.join('\n')}`;
  const fingerprint = fingerprints.get(key) ?? fingerprintOf([name, code, 'calls', ...calls, ...marks]);
  if (fingerprints.size < MAX_PER_PLACE) fingerprints.set(key, fingerprint);
  return fingerprint;
}
