// How the server of release 0.1 grouped an error from another SDK. This is frozen: see wire/fingerprint.ts.
import { fingerprintOf, foreignFingerprint } from '../../wire/fingerprint.ts';
import { causalPath } from './format.ts';
import type { ParsedReport } from './read.ts';

/** The fingerprint that release 0.1 gave. The reading must be of the unchanged text, in one of that release's formats. */
export function previousFingerprintOf({ error: outermost, format, lines }: ParsedReport): string {
  const errors = causalPath(outermost).map((error) => ({
    error,
    frames: format.stableFrames?.(error.frames) ?? error.frames,
  }));
  const located = errors.map(({ frames }) => frames.some((frame) => frame.inApp));
  const anyLocated = located.includes(true);
  const parts = errors.flatMap(({ error, frames }, index) => {
    const name = error.name.slice(error.name.lastIndexOf('.') + 1);
    if (anyLocated && !located[index]) return [name, error.code ?? ''];
    return [foreignFingerprint({ ...error, name, frames }), ...(format.distinguish?.(error, lines) ?? [])];
  });
  return parts.length === 1 ? parts.join('') : fingerprintOf(parts);
}
