const MAX_LENGTH = 1000;
const VALUE = '*';

const QUOTED = /(?<![\p{L}\d])(["'`])([^\n]{0,200}?)\1(?![\p{L}\d])(:?)/gu;
const URL_OR_PATH = /(?<![^\s([=,"'`])(?:[a-z][a-z\d+.-]*:\/\/|[a-z]:\\|\\\\|\.{0,2}\/)[^\s"'`]+/gi;
const ADDRESS = /(?<![\w.+-])[\w.+-]+@[\w.-]+|(?<![\w:])(?:[\da-f]{0,4}:){2,7}[\da-f]{1,4}\b/gi;
const ASSIGNED = /(?<=[\w)]=)(?!")[^\s,;)]+/g;
const DATE_WORD = /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b/g;
const WORD = /[\w+/-]+=*/g;
const SHORT_WORD =
  /^(?:[Ii][dsn]|By|[Tt]o|[Oo][fn]|At|[Dd]b|ID|DB|IO|API|DNS|SQL|SSL|TCP|TLS|UR[IL]|XML|HTTPS?|[hH]ttps?|JSON|SMTP)$/;
const LONGER_WORD = /^.[a-z]{2,}$/;
/** No vowel, or letters that English does not put side by side. */
const UNLIKE_A_WORD =
  /^[^aeiouy]+$|[^aeiouy]{5}|q[^u]|j[^aeious]|[vxz][^aeiouycpt]|([bcfgpw]|(?<![cnr])k)(?!\1)[bcfgpw]/i;
const RUN_OF_VALUES = /\*(?:[\s,.:;/-]*\*)+/g;

/** A message with all that looks like a value masked, so that one wording gives one pattern. */
export function messagePatternOf(message: string): string {
  const start = message.trimStart().slice(0, 4 * MAX_LENGTH);
  return start
    .replace(QUOTED, maskQuoted)
    .replace(URL_OR_PATH, VALUE)
    .replace(ADDRESS, VALUE)
    .replace(ASSIGNED, VALUE)
    .replace(DATE_WORD, VALUE)
    .replace(WORD, (word) => (/\d/.test(word) || looksRandom(word) ? VALUE : word))
    .replace(RUN_OF_VALUES, VALUE)
    .replace(/\s+/g, ' ')
    .slice(0, MAX_LENGTH / 2)
    .trim();
}

/** A JSON key or a quoted sentence says what went wrong. Anything shorter is taken for a value. */
function maskQuoted(whole: string, quote: string, content: string, colon: string, at: number, text: string): string {
  const isKey = quote === '"' && colon !== '' && /[{,]\s*$/.test(text.slice(Math.max(at - 40, 0), at));
  const isReason = /\b(?:message|msg|err|error|reason|code)(?:": ?|=)$/.test(text.slice(Math.max(at - 12, 0), at));
  return isKey || isReason || content.split(' ').length > 3 ? whole : VALUE + colon;
}

/** Tells a token that happens to have no digit from a word or an identifier such as `getUserById`. */
function looksRandom(word: string): boolean {
  if (word.length < 8) return false;
  if (/^[a-f-]+$/i.test(word) || /[a-z]{16}|[A-Z]{16}/.test(word)) return true;
  if (!/[a-z]/.test(word) || !/.[A-Z]/.test(word) || /(?:Error|Exception)$/.test(word)) return false;
  const pieces = word.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g) ?? [];
  return !pieces.every((piece) => SHORT_WORD.test(piece) || (LONGER_WORD.test(piece) && !UNLIKE_A_WORD.test(piece)));
}
