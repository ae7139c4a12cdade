const STRING = String.raw`(?:[ENXB]|U&|_\w{1,16})?'[^'\\]*(?:(?:''|\\[\s\S]?)[^'\\]*)*'?`;
// One token of SQL. A literal or comment that is never closed runs to the end, so nothing is scanned twice.
const TOKEN = new RegExp(
  [
    `(?<string>${STRING})`,
    String.raw`(?<dollar>\$(?<tag>[A-Z_]\w{0,63}|)\$[\s\S]*?(?:\$\k<tag>\$|$))`,
    String.raw`(?<quoted>"[^"\\]*(?:(?:""|\\[\s\S]?)[^"\\]*)*"?)`,
    String.raw`(?<comment>--.*|#\s.*|/\*[\s\S]*?(?:\*/|$))`,
    String.raw`(?<number>0x[\da-f]+|\d[\d_]*(?:\.\d*)?(?:e[+-]?\d+)?)`,
    String.raw`\x60[^\x60]*\x60?|[$:@?]\w+|[\p{L}_][\p{L}\d_$]*|\S`,
  ].join('|'),
  'giu',
);
const IDENTIFIER = /^"[\p{L}_][\p{L}\d_$.>-]*"$/u;
const COMPARISON = /^(?:[=<>]|i?like)$/i;

/**
 * A SQL statement of any dialect with `?` for each literal value, and without comments. Names and placeholders stay.
 * It takes linear time.
 *
 * @example
 * sqlShape("UPDATE users SET name = 'Ann' WHERE id = $1"); // UPDATE users SET name = ? WHERE id = $1
 */
export function sqlShape(statement: string): string {
  let shape = '';
  let copied = 0;
  let previous = '';
  let isInList = false;
  let quotesNames = false;
  let isMysql = false;
  for (const { 0: token, index, groups = {} } of statement.matchAll(TOKEN)) {
    const end = index + token.length;
    // MySQL reads "text" as a string and the other dialects read it as a name, so its place decides.
    const isValuePlace = (isInList || COMPARISON.test(previous)) && statement[end] !== '.';
    const isName: boolean = IDENTIFIER.test(token) && !isMysql && (quotesNames || !isValuePlace);
    quotesNames ||= isName;
    isMysql ||= token.startsWith('`');
    isInList ||= token === '(' && /^(?:values?|in)$/i.test(previous);
    if (!groups.comment) previous = token;
    if (isName || !(groups.string || groups.dollar || groups.quoted || groups.number || groups.comment)) continue;
    shape += statement.slice(copied, index) + (groups.comment ? '' : '?');
    copied = end;
    if (groups.string && !isMysql && mayEndEarlier(token)) return `${shape}…`;
  }
  return shape + statement.slice(copied);
}

/** The dialects disagree on whether \' ends a string. A wrong guess would show the next value, so the rest must go. */
function mayEndEarlier(string: string): boolean {
  return /\\'(?![\p{L}\d]|$)/u.test(string) && !/^e/i.test(string);
}

const NAME = String.raw`[\w$.\x60"\\[\]]{1,128}`;
const GAP = String.raw`\s{1,64}`;
const CHANGE = new RegExp(
  [
    String.raw`(?:insert|ignore|replace|merge)${GAP}into${GAP}${NAME}\s{0,64}(?:\(|values|set\s|select\s|using\s)`,
    String.raw`update${GAP}${NAME}(?:(?:${GAP}as)?${GAP}${NAME})?${GAP}set${GAP}${NAME}\s{0,64}=`,
    String.raw`(?:create|alter)${GAP}(?:user|role)${GAP}\S{1,128}${GAP}(?:with|login|password|identified)\s`,
  ].join('|'),
  'i',
);
const READ = /\b(?:select|delete)\s/i;
const SOURCE = new RegExp(
  String.raw`\sfrom${GAP}${NAME}(?:(?:${GAP}as)?${GAP}${NAME})?${GAP}(?:where|(?:inner |left |left outer )?join)\s`,
  'i',
);

/** Where the first statement that may hold values starts in a text, or -1. */
export function findStatement(text: string): number {
  const [change, read] = [text.search(CHANGE), text.search(READ)];
  const isRead = read >= 0 && (change < 0 || read < change) && SOURCE.test(text.slice(read));
  return isRead ? read : change;
}

// A message may follow the statement. What it quotes after one of these words is a name, or has a rule of its own.
const AFTER_NAME = /(?:\b(?:key|column|table|user|constraint|field|function|database|entry|near|value:|in) |@)$/i;
const LITERAL = new RegExp(
  [
    String.raw`(?<![\p{L}\d])(?<string>${STRING})`,
    String.raw`\d(?<=(?:[=<>(,]|\bbetween|\band)\s{0,64}-?\d)[\w.]*`,
    String.raw`(?<=(?:[=<>]|\blike) ?)"[^"]*(?:"(?!\.)|$)`,
  ].join('|'),
  'giu',
);

/** As `sqlShape`, for a text that starts with a statement and may go on in prose, as Knex's messages do. */
export function redactLiterals(text: string): string {
  const isMysql = text.includes('`');
  let result = '';
  let copied = 0;
  for (const { 0: literal, index, groups } of text.matchAll(LITERAL)) {
    if (groups?.string && AFTER_NAME.test(text.slice(Math.max(index - 12, 0), index))) continue;
    result += `${text.slice(copied, index)}?`;
    copied = index + literal.length;
    if (groups?.string && !isMysql && mayEndEarlier(literal)) return `${result}…`;
  }
  return result + text.slice(copied);
}
