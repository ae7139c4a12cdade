import { isSecretKey } from './keys.ts';
import { isReason } from './prose.ts';
import { REDACTED } from './settings.ts';

const KEY = String.raw`(?<![\w$-])([\w$-]{2,64}(?: [Kk]ey)?)`;
// Also `token%3D…`, `--password …` and `<password>…`.
const IN_TEXT = new RegExp(
  String.raw`${KEY}((?:\\*["']|\]|%5D)?[ \t]*(?:=>|[:=]|%3[Dd])[ \t]*|(?<=--[\w-]{2,64}) +(?!-)|(?<=<[\w:-]{2,64})>)`,
  'g',
);
// Also `password: string = '…'`, `token === '…'`, `env.TOKEN ?? '…'` and `setHeader('Cookie', '…')`.
const IN_CODE = new RegExp(
  String.raw`${KEY}(["'],[ \t]*(?=["'\x60])|["']?\]?[ \t]*(?::[ \t]*\w+[ \t]+=|[!=]==?|\?\?=?|\|\|=?|[:=])[ \t]*)`,
  'g',
);

// These take whole runs of characters. A step for each character would overflow the matcher's stack on a huge value.
const QUOTED = /(["'`])(?:[^"'`\\\n]+|\\[\s\S]|(?!\1)["'`])*\1?/y;
/** A string inside JSON that is itself inside JSON. */
const ESCAPED = /(\\{1,16}")(?:[^\\\n]+|(?!\1)\\)*\1?/y;
const LIST = /\[[^\]\n]*\]?|\{[^}\n]*\}?/y;
const WORD = /[^\s&"'`\\](?:[^\s&"'`\\,;]+|[,;]+(?![\w"']))*/y;
/** A header's value runs to the end of its line, or of the string that quotes it. */
const LINE = /(?:[^\r\n"'`\\]+|(?<==)"[^"\r\n]*")+/y;
const ELEMENT = /[^<\r\n]{1,1024}(?=<\/)/y;
const WITH_SCHEME =
  /(?:[Bb]earer|[Bb]asic|Digest|[Tt]oken|Api[Kk]ey|Negotiate|NTLM|OAuth) (?![a-z]{1,16}\b(?![+/=.-]\w))[^\s&"'`\\]+/y;
const NO_VALUE = /(?:undefined|null|true|false)(?![^\s&"'`,;)}\]])/y;
/** How much text on each side of a key decides whether it stands in a sentence. */
const CONTEXT = 80;

/** Hides the values of secret keys inside text: `password=…`, `"token": "…"`, a `Cookie:` header. */
export function redactAssignments(text: string, isCode: boolean): string {
  const assignment = isCode ? IN_CODE : IN_TEXT;
  let result = '';
  let copied = 0;
  const isInString = stringTracker(text);
  assignment.lastIndex = 0;
  for (let match = assignment.exec(text); match; match = assignment.exec(text)) {
    const [, key = '', operator = ''] = match;
    if (!isSecretKey(key)) continue;
    const start = assignment.lastIndex;
    const inString = isCode && isInString(match.index) && !/^["']/.test(operator);
    // A quote that follows the key inside a string of code closes that string.
    if (inString && /^\\{0,16}["'`]/.test(text.slice(start, start + 17))) continue;
    const quoted = matchAt(QUOTED, text, start) ?? matchAt(ESCAPED, text, start);
    // In code, an unquoted value is an expression and no secret, unless all of this stands in a string.
    const bare = quoted ? undefined : isCode && !inString ? matchAt(/\d+/y, text, start)?.[0] : bareValue(text, match);
    const value = quoted?.[0] ?? bare;
    if (!value || isParserToken(text, match)) continue;
    const quote = quoted?.[1] ?? '';
    result += text.slice(copied, start) + quote + REDACTED + quote;
    copied = assignment.lastIndex = start + value.length;
  }
  return copied === 0 ? text : result + text.slice(copied);
}

function bareValue(
  text: string,
  { 0: head, 1: key = '', 2: operator = '', index }: RegExpExecArray,
): string | undefined {
  const start = index + head.length;
  const before = text.slice(Math.max(index - CONTEXT, 0), index);
  const withScheme = matchAt(WITH_SCHEME, text, start)?.[0];
  const isHeader = /(?:authorization|cookie)$/i.test(key) && !/^\\*["']/.test(operator);
  // In "refreshing token: connection refused" the colon only joins two phrases. A header's name follows no word.
  const mayBeProse = operator.trimStart() === ': ' && !withScheme && (!isHeader || /\w $/.test(before));
  if (mayBeProse && isReason(before, key, text.slice(start, start + CONTEXT))) return undefined;
  if (matchAt(NO_VALUE, text, start) || (/tokens$/i.test(key) && matchAt(/\d/y, text, start))) return undefined;
  // An ARN holds the name of a secret.
  if (operator === ':' && /arn:aws[\w:-]*:$/.test(before)) return undefined;
  if (isHeader) return matchAt(LINE, text, start)?.[0];
  if (operator === '>') return matchAt(ELEMENT, text, start)?.[0];
  return withScheme ?? matchAt(LIST, text, start)?.[0] ?? withoutPunctuation(matchAt(WORD, text, start)?.[0] ?? '');
}

/** A loop, because a pattern that is anchored only at the end takes quadratic time. */
function withoutPunctuation(word: string): string {
  let end = word.length;
  while (end > 1 && ',;)}]'.includes(word[end - 1] as string)) end--;
  return word.slice(0, end);
}

function isParserToken(text: string, { 1: key, index }: RegExpExecArray): boolean {
  return key === 'token' && text.slice(Math.max(index - 10, 0), index).endsWith('nexpected ');
}

/** Says whether a position in a line of code is in a string or a comment. Positions must be asked for in order. */
function stringTracker(line: string): (position: number) => boolean {
  let at = 0;
  let opener = '';
  return (position) => {
    for (; at < position && opener !== '//'; at++) {
      const character = line[at] as string;
      if (character === '\\') at++;
      else if (character === opener) opener = '';
      else if (!opener && '"\'`'.includes(character)) opener = character;
      else if (!opener && line.startsWith('//', at)) opener = '//';
    }
    return opener !== '';
  };
}

function matchAt(sticky: RegExp, text: string, index: number): RegExpExecArray | null {
  sticky.lastIndex = index;
  return sticky.exec(text);
}
