import { isSecretKey } from './keys.ts';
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

const QUOTED = /(["'`])(?:\\[\s\S]|(?!\1)[^\\\n])*\1?/y;
/** A string inside JSON that is itself inside JSON. */
const ESCAPED = /(\\+")(?:(?!\1).)*\1?/y;
const LIST = /\[[^\]\n]*\]?|\{[^}\n]*\}?/y;
const WORD = /[^\s&"'`\\]+?(?=[,;)}\]]*(?:[\s&"'`\\]|$)|[,;][\w"'])/y;
/** A header's value runs to the end of its line, or of the string that quotes it. */
const LINE = /(?:[^\r\n"'`\\]|(?<==)"[^"\r\n]*")+/y;
const ELEMENT = /[^<\r\n]{1,1024}(?=<\/)/y;
const PROSE = /[A-Za-z]{1,16}:? [A-Za-z\d]/y;
const SCHEME = /(?:bearer|basic|digest|token|apikey|negotiate|ntlm|oauth) /iy;

/** Hides the values of secret keys inside text: `password=…`, `"token": "…"`, a `Cookie:` header. */
export function redactAssignments(text: string, isCode: boolean): string {
  const assignment = isCode ? IN_CODE : IN_TEXT;
  let result = '';
  let copied = 0;
  assignment.lastIndex = 0;
  for (let match = assignment.exec(text); match; match = assignment.exec(text)) {
    const [, key = '', operator = ''] = match;
    if (!isSecretKey(key)) continue;
    const start = assignment.lastIndex;
    const quoted = matchAt(QUOTED, text, start) ?? matchAt(ESCAPED, text, start);
    // In code, an unquoted value is an expression and no secret, unless all of this stands in a string.
    const inString = isCode && isInString(text, match.index) && !/^["']/.test(operator);
    const value =
      quoted ?? (isCode && !inString ? matchAt(/\d+/y, text, start) : bareValue(text, start, key, operator));
    if (!value || (inString && quoted)) continue;
    const quote = value[1] ?? '';
    result += text.slice(copied, start) + quote + REDACTED + quote;
    copied = assignment.lastIndex = start + value[0].length;
  }
  return copied === 0 ? text : result + text.slice(copied);
}

function bareValue(text: string, start: number, key: string, operator: string): RegExpExecArray | null {
  // In "refreshing token: connection refused" the colon only joins two phrases. A password gets no such benefit.
  const maybeProse = operator === ': ' && !/pass|pwd/i.test(key) && !matchAt(SCHEME, text, start);
  if (maybeProse && matchAt(PROSE, text, start)) return null;
  if (/(?:authorization|cookie)$/i.test(key) && !/^\\*["']/.test(operator)) return matchAt(LINE, text, start);
  if (operator === '>') return matchAt(ELEMENT, text, start);
  if (/tokens$/i.test(key) && matchAt(/\d/y, text, start)) return null;
  return matchAt(LIST, text, start) ?? matchAt(WORD, text, start);
}

function isInString(line: string, index: number): boolean {
  return /["'`]|\/\//.test(line.slice(0, index).replace(/(["'`])(?:\\.|(?!\1)[^\\])*\1/g, ''));
}

function matchAt(sticky: RegExp, text: string, index: number): RegExpExecArray | null {
  sticky.lastIndex = index;
  return sticky.exec(text);
}
