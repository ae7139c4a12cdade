// One token of SQL. A literal or comment that is never closed runs to the end, so nothing is scanned twice.
const TOKEN = new RegExp(
  [
    String.raw`(?<string>(?:[ENXB]|U&|_\w{1,16})?'[^'\\]*(?:(?:''|\\[\s\S]?)[^'\\]*)*'?)`,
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
    // The dialects disagree on whether \' ends a string. A wrong guess would show the next value, so the rest goes.
    if (groups.string?.includes("\\'") && !isMysql && !/^e/i.test(token)) return `${shape}…`;
  }
  return shape + statement.slice(copied);
}
