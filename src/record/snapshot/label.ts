import { redactedCache } from '../../redaction/cache.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { LIMITS } from './limits.ts';

const labels = redactedCache<string>(2000);

/** An id, type, class name or key as one short, redacted line. They repeat, so the result is remembered. */
export function cleanLabel(label: string): string {
  return label.length > LIMITS.label ? clean(label) : labels(label, clean);
}

function clean(label: string): string {
  return cleanText(label, LIMITS.label).replace(/\p{Cc}/gu, ' ');
}
