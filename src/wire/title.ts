import { withoutColour } from '../stack/colour.ts';

const MAX_TITLE = 200;
const MAX_NAME = 100;
const MAX_READ = 16_384;

const SPACE_OR_CONTROL = /[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu;
const FRAME_OR_CODE = /^(?:at .*:\d+\)?$|[>→] ?\d+ |\d+ ?\|)/;
const REASON_KEYS = ['message', 'msg', 'error_description', 'detail', 'reason', 'error', 'errors', 'title'];

/** One line of at most 200 characters that says what went wrong, such as `TypeError: x is not a function`. */
export function titleOf(name: string, message: string): string {
  const label = shorten(oneLine(name.slice(0, MAX_READ)), MAX_NAME);
  const text = withoutColour(message.trimStart().slice(0, MAX_READ));
  const room = MAX_TITLE - label.length - 2;
  const summary = summariseJson(text) ?? summariseLines(text, /^[ \t\r]*\n/.test(message), room);
  if (summary === '') return label || 'Error';
  return shorten(label === '' || summary.startsWith(`${label}:`) ? summary : `${label}: ${summary}`, MAX_TITLE);
}

function summariseLines(text: string, opensBlank: boolean, room: number): string {
  const lines = text.split(/[\n\r]/).map(oneLine);
  const [first = lines[0] ?? '', ...others] = lines.filter((line) => /[\p{L}\d]/u.test(line));
  if (!opensBlank && !/[:{[(]$/.test(first)) return first;
  const rest = others.filter((line) => !FRAME_OR_CODE.test(line));
  const whole = oneLine([first, ...rest].join(' '));
  // A report that opens with a blank line, as Prisma's do, shows the call first and gives its reason last.
  const reason = opensBlank && whole.length > room ? rest.at(-1) : undefined;
  return reason === undefined ? whole : `${shorten(first, Math.max(room - reason.length - 1, 50))} ${reason}`;
}

function summariseJson(text: string): string | undefined {
  if (!/^[{[]\s*["{[]/.test(text)) return undefined;
  try {
    return oneLine(reasonIn(JSON.parse(text), 0) ?? text);
  } catch {
    return oneLine(text);
  }
}

/** The human part of an API's error body, or of a validator's list of issues. */
function reasonIn(value: unknown, depth: number): string | undefined {
  if (typeof value === 'string') return value.trim() || undefined;
  if (typeof value !== 'object' || value === null || depth > 4) return undefined;
  if (Array.isArray(value)) return value.flatMap((item) => reasonIn(item, depth + 1) ?? []).join('; ') || undefined;
  const fields = value as Record<string, unknown>;
  const reason = REASON_KEYS.map((key) => reasonIn(fields[key], depth + 1)).find(Boolean);
  const path = Array.isArray(fields.path) ? fields.path.join('.') : '';
  return reason && path ? `${path}: ${reason}` : reason;
}

function oneLine(text: string): string {
  return text.replace(SPACE_OR_CONTROL, ' ').trim();
}

/** Cuts text to a length, and marks the cut. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}
