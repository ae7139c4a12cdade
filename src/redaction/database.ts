// Databases quote row values and parameters in their errors. The table, column, constraint and statement shape stay.
import { type Entry, isAllowedKey } from './keys.ts';
import { REDACTED, redaction } from './settings.ts';
import { findStatement, redactLiterals, sqlShape } from './sql.ts';

/**
 * A place in a message that holds a value. Servers do not escape the quotes inside one, so it runs from `open` to the
 * last `close`. Without a `close`, as in a text that was cut, it runs to the end.
 */
type Quotation = readonly [open: RegExp, close?: RegExp, redact?: (value: string) => string];

const QUOTATIONS: readonly Quotation[] = [
  // PostgreSQL
  [/Key \([^\n=]{1,200}\)=\(/, /\)(?= already exists| is (?:not present|still ref|dupl)|\.)/g],
  [/ailing row contains \(/, /\)/g],
  [/invalid input (?:syntax|value) for [^:\n]{1,80}: \\?"|malformed \w{1,12} literal: \\?"/, /\\?"/g],
  [/(?:field value|timestamp|date) out of range: \\?"|at or near \\?"(?=E?'|\$\w{0,64}\$|\d)/, /\\?"/g],
  [/ in ts(?:query|vector): \\?"/, /\\?"/g],
  [/value \\?"(?=[^"]{1,400}" is out of range for type)/, /\\?" is out of range/g],
  [/Token \\?"(?=[^\n]{1,400}" is invalid\.)/, /\\?" is invalid\./g],
  [/JSON data, line \d{1,9}: |COPY [^\s,]{1,128}, line \d{1,9}(?:, column [^\s:]{1,64})?: /],
  [/(?:parameter|parameters:) \$\d{1,5} = '(?!\.\.\.')/, /'/g],
  // MySQL and MariaDB
  [/Duplicate entry '/, /' for key/g],
  [/ncorrect [A-Za-z]{1,12} value: '/, /'(?= for (?:column|function)|$)/g],
  [/syntax to use near '/, /' at line/g, sqlShape],
  // SQL Server
  [/duplicate key value is \(/, /\)/g],
  [/Truncated value: '|converting the n?varchar value '/, /'/g],
  // MongoDB and Mongoose
  [/dup key: \{ (?:[\w.$]{0,128}: )?/, / \}/g],
  [/Cast to \S{1,32} failed for value /, / (?:\(type \w{1,32}\) at path|(?<!\) )at path)/g],
  [/Path `[^`\n]{1,128}` \(/, /\) is /g],
  // Redis, Drizzle, TypeORM and SQLAlchemy
  [/with args beginning with: (?=['`])|\nparams: (?=\S)|-- PARAMETERS: |\[parameters: /],
  // Prisma prints the arguments of the call, one on each indented line.
  [/Invalid `[^`\n]{1,200}` invocation/, undefined, (call) => call.replace(/^[ +?→].*/gm, redactArgument)],
];

// Most texts hold none of this, and one pass proves it.
const HINT = new RegExp(QUOTATIONS.map(([open]) => open.source).join('|'));
const FRAME_LINE = /(\n {2,16}at .*)/;

/** Hides the values that a database's message quotes, and the literals of a statement that it repeats. */
export function redactDatabaseText(text: string): string {
  if (!HINT.test(text) && findStatement(text) < 0) return text;
  const parts = text.split(FRAME_LINE).map((part, index) => {
    if (index % 2 === 1 || part === '') return part;
    const start = findStatement(part);
    return QUOTATIONS.reduce(
      redactQuotation,
      start < 0 ? part : part.slice(0, start) + redactLiterals(part.slice(start)),
    );
  });
  return parts.join('');
}

function redactQuotation(text: string, quotation: Quotation): string {
  const [open, close, redact = () => REDACTED] = quotation;
  const opened = open.exec(text);
  if (!opened) return text;
  const start = opened.index + opened[0].length;
  const rest = text.slice(start);
  let end = rest.length;
  for (const { index } of close ? rest.matchAll(close) : []) end = index;
  // What follows the last `close` may open another value that was cut, so it is looked at too.
  return text.slice(0, start) + redact(rest.slice(0, end)) + redactQuotation(rest.slice(end), quotation);
}

function redactArgument(line: string): string {
  return line.replace(/"(?:[^"\\]|\\.?)*"?|(?<=: |^ {1,64})-?\d[\w.+-]*(?=,?$)/g, '?');
}

/**
 * The quoted part of a message that no rule above knows, if the code is SQLSTATE's for a bad value. PostgreSQL has
 * hundreds of such messages, in many languages. Empty if there is none.
 */
export function quotedValue(code: unknown, message: string): string {
  if (typeof code !== 'string' || !/^22[\dP]\d[\dA-Z]$/.test(code) || !isOn() || HINT.test(message)) return '';
  // Knex puts the statement first, with its names in quotes.
  const reason = findStatement(message) === 0 ? message.slice(message.indexOf(' - ') + 1) : message;
  return /["«»].*["«»]/s.exec(reason.slice(0, MAX_STATEMENT).replace(/(?:column|relation) "\w+"/g, ''))?.[0] ?? '';
}

function isOn(): boolean {
  const { rules } = redaction();
  return rules !== false && !rules.allowPatterns.includes('database');
}

/** The keys that hold row data, each with the keys beside it that show that the object comes from a database. */
const ROW_KEYS = new Map<string, readonly string[] | 'always'>();
const STATEMENT = 'a statement';
for (const [keys, beside] of [
  ['parameters params bindings bind binds replacements values args fields', [STATEMENT]],
  ['value stringValue instance', ['validatorKey', 'valueType', 'fullPath', 'properties']],
  ['keyValue op', ['keyPattern', 'errmsg']],
  ['replies', ['errorIndexes']],
  [
    'dataValues _previousDataValues consideredValue consideredValues failingDocumentId insertedIds upsertedIds',
    'always',
  ],
] as const) {
  for (const key of keys.split(' ')) ROW_KEYS.set(key, beside);
}

const STATEMENT_KEYS = new Set(['sql', 'query', 'statement', 'internalQuery', 'text']);
const VERB = /^[\s(]{0,64}(?:select|insert|update|delete|replace|merge|with|call|create|alter)\s/i;
const MAX_STATEMENT = 65_536;

/** The fields of one object without row values, bound parameters and literals. Other objects come back as they are. */
export function redactRows(entries: readonly Entry[]): readonly Entry[] {
  if (!isOn() || !entries.some(mayHoldRows)) return entries;
  const keys = new Set(entries.flatMap(([key, value]) => (value === undefined ? [] : key)));
  const hasParameters = keys.has('parameters') || keys.has('params');
  const isStatement = ([key, value]: Entry) => {
    if (typeof value !== 'string' || !STATEMENT_KEYS.has(key)) return false;
    return key === 'sql' || (VERB.test(value) && (hasParameters || findStatement(value.slice(0, MAX_STATEMENT)) >= 0));
  };
  if (entries.some(isStatement)) keys.add(STATEMENT);

  return entries.map((entry): Entry => {
    const [key, value] = entry;
    if (value === undefined || value === null || !mayHoldRows(entry) || isAllowedKey(key)) return entry;
    if (isStatement(entry)) return [key, sqlShape((value as string).slice(0, MAX_STATEMENT))];
    const beside = ROW_KEYS.get(key) ?? [];
    try {
      if (beside === 'always' || beside.some((other) => keys.has(other))) return [key, withoutValues(key, value)];
      if (key === 'command' && Array.isArray((value as { args?: unknown }).args))
        return [key, { ...value, args: REDACTED }];
    } catch {
      return [key, REDACTED];
    }
    // PostgreSQL translates the detail of a violated constraint, and then no rule can tell which part is the row.
    const isViolation = key === 'detail' && keys.has('routine') && (keys.has('table') || keys.has('table_name'));
    return isViolation && typeof value === 'string' && !HINT.test(value) ? [key, REDACTED] : entry;
  });
}

function mayHoldRows([key]: Entry): boolean {
  return ROW_KEYS.has(key) || STATEMENT_KEYS.has(key) || key === 'command' || key === 'detail';
}

/** Sequelize's `fields` and MongoDB's `keyValue` name the columns, which stay. */
function withoutValues(key: string, value: NonNullable<unknown>): unknown {
  if ((key !== 'fields' && key !== 'keyValue') || typeof value !== 'object') return REDACTED;
  return Array.isArray(value) ? value : Object.fromEntries(Object.keys(value).map((column) => [column, REDACTED]));
}
