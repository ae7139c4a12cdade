import type { StackFrame } from '../../stack/frame.ts';
import { isMinifiedExcerpt, withoutShortNames } from '../../stack/site.ts';

/** Hardly any line that a person wrote is this long. */
const MINIFIED_COLUMN = 250;
const MAX_PATH = 1000;

/** Rollup, Vite and esbuild end a chunk's name with eight characters of base64url or base32. */
const SHORT_HASH = /[.-]([\w-]{8})(?=(?:\.chunk|\.min|\.bundle)?\.[cm]?js$)/;
const HEX_HASH = /[._-]{1,2}(?=[a-f]*\d)[\da-f]{8,32}(?=\.)/;
/** webpack and Next.js number their chunks. SvelteKit and Nuxt name them by the hash alone. */
const NAMELESS_CHUNK =
  /(?<=[/\\](?:chunks|_nuxt|assets|js)[/\\])(?:\d+|([\w-]{8})|[\da-f]{16,32})(?=\.(?:chunk\.)?[cm]?js$)/;

const ONSET = '[bcdfghjklmnprstvwz]|qu|[bcfgps]l|[bcdfgpt]r|[cpstw]h|s[ckmnptw]|s[cpt]r|sch|thr|spl|tw|wr';
const CODA = '[bcdfgklmnprstwx]|c[kt]|f[ft]|l[dlt]|mp|n[cdgkt]|wn|pt|r[dkmnt]|s[hkst]|t?ch|th|xt|ght';
/** Lower-case letters that can be read as English. Hardly any hash can. */
const SYLLABLES = new RegExp(`^(?:(?:${ONSET})?[aeiouy]{1,2}(?:${CODA})?s?)+$`);

/** A frame without what changes from build to build: a hash in its file's name, and minified names. */
export function stableFrame(frame: StackFrame): StackFrame {
  if (!frame.inApp) return frame;
  const file = (frame.file ?? '')
    .slice(-MAX_PATH)
    .replace(/(?<=\.[cm]?[jt]sx?)[?#].*/s, '')
    .replace(HEX_HASH, '')
    .replace(SHORT_HASH, (whole, suffix) => (isWords(suffix) ? whole : ''))
    .replace(NAMELESS_CHUNK, (whole, name) => (name && isWords(name) ? whole : 'chunk'));
  const name = frame.function ?? '';
  return { inApp: true, file, function: isInMinifiedCode(frame) ? withoutShortNames(name) : name };
}

/** In a small bundle the place may be near the start of its line, so the first line of a served script counts too. */
export function isInMinifiedCode({ column = 0, source, line, file = '' }: StackFrame): boolean {
  if (source) return isMinifiedExcerpt(source.line);
  return column > MINIFIED_COLUMN || (line === 1 && column > 1 && /^https?:|\.min\.js$/.test(file));
}

/** Tells the end of `user-settings.js` or `api-v2-users.js` from a hash. */
function isWords(text: string): boolean {
  return text.split(/[_-]/).every((word) => /^v\d$/.test(word) || SYLLABLES.test(word));
}
