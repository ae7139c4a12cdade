import { redactedCache } from './cache.ts';
import { REDACTED } from './settings.ts';
import { redactText } from './text.ts';

export const MAX_LABEL = 160;

const labels = redactedCache<string>(2000);

/** Text that may leave the process: cut to `limit` with a mark, redacted, and free of the given secret values. */
export function cleanText(text: string, limit: number, secrets?: readonly string[]): string {
  if (text.length <= limit) return redactText(withoutSecrets(text, secrets)).toWellFormed();
  // The cut may fall inside a secret, whose first half no pattern would know. So the last, partial word goes too.
  const head = text.slice(0, limit);
  const tail = head.slice(-Math.min(256, limit >> 1));
  const kept = head.slice(0, head.length - tail.length + tail.search(/(?:\d[\d -]*|[^\s"',]*)$/));
  // The clone lets go of the original, which a slice would keep alive however large it is.
  return markCut(redactText(withoutSecrets(structuredClone(kept), secrets)), text.length - kept.length);
}

/** An id, type, class name or key as one short, redacted line. They repeat, so the result is remembered. */
export function cleanLabel(label: string): string {
  return label.length > MAX_LABEL ? toLabel(label) : labels(label, toLabel);
}

function toLabel(text: string): string {
  return cleanText(text, MAX_LABEL).replace(/\p{Cc}/gu, ' ');
}

/** Cuts text that is clean already. */
export function cutText(text: string, limit: number): string {
  return text.length <= limit ? text : markCut(text.slice(0, limit), text.length - limit);
}

export function withoutSecrets(text: string, secrets: readonly string[] = []): string {
  let result = text;
  for (const secret of secrets) result = result.replaceAll(secret, REDACTED);
  return result;
}

function markCut(text: string, omitted: number): string {
  return `${text.toWellFormed()}… [${omitted} more characters]`;
}
