import { envSetting, parseSwitch } from '../../runtime/env.ts';

export const CAPTURE_KINDS = ['requests', 'logs', 'deaths'] as const;

/** A kind of failure that is recorded with no code: failed requests, logged errors, or deaths of the process. */
export type CaptureKind = (typeof CAPTURE_KINDS)[number];

export function isCaptureKind(name: unknown): name is CaptureKind {
  return CAPTURE_KINDS.includes(name as CaptureKind);
}

/** The kinds that are on: those of the option, else those of `FAULTLINE_CAPTURE`, else all. */
export function captureKinds(option: readonly CaptureKind[] | undefined): readonly CaptureKind[] {
  const expected = `"all", "none" or a list of ${CAPTURE_KINDS.join(', ')}`;
  return option ?? envSetting('FAULTLINE_CAPTURE', expected, parseKinds) ?? CAPTURE_KINDS;
}

function parseKinds(text: string): readonly CaptureKind[] | undefined {
  if (text === 'all' || parseSwitch(text) === true) return CAPTURE_KINDS;
  if (text === 'none' || parseSwitch(text) === false) return [];
  const names = text.split(/[\s,]+/).filter(Boolean);
  return names.every(isCaptureKind) ? names : undefined;
}
