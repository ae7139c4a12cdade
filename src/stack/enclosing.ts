// Finds the function and the class around a place in source text. It goes by indentation, so it needs no parser and
// reads JavaScript, TypeScript and JSX alike.

/** The line that opens a function. */
export interface FunctionStart {
  /** Its index among the lines. */
  readonly index: number;
  /** Empty for an anonymous function. */
  readonly name: string;
  /** The name, or else the call that the function is passed to, such as `app.get('/users'`. */
  readonly label: string;
}

/** No line that a person wrote is longer, and the patterns below stay quick. */
const MAX_LINE = 400;

const DECLARED = /\bfunction\b\s*\*?\s*([\w$]+)/g;
const ASSIGNED =
  /(?<![\w$])([\w$]+)\s*(?::[^=(){},]{1,80}=|[=:])\s*(?:async\s*)?(?:function\b|[\w$]+\s*=>|(?:<[^=]*>)?\((?:[^()]*\)[^=()]*=>|\{?\s*$))/g;
const METHOD =
  /^\s*(?:(?:static|async|get|set|public|private|protected|override)\s+)*\*?\s*(#?[\w$]+)\s*(?:<[^(]*>)?\([^()'"`]*(?:\([^()]*\)[^()]*)*\)\s*(?::[^{]*(?:\{[^{}]*\}[^{]*)?)?\{/;
const KEYWORD = /^(?:if|for|while|switch|catch|with|return|await|function|async)$/;
const ANONYMOUS = /=>|\bfunction\b/;
const CALL_AND_NAME = /([\w$.]+\()\s*((['"`]).*?\3)?/;
const CLASS = /\bclass\s+([\w$]+)/;
const NOT_CODE = /^\s*(?:$|\/\/|\/?\*(?![\w$]))/;

/** The innermost function that starts before this place. Columns count from 1. */
export function enclosingFunction(lines: readonly string[], index: number, column: number): FunctionStart | undefined {
  for (const [at, text] of enclosingLines(lines, index, column)) {
    const start = functionStartIn(text);
    if (start) return { index: at, ...start };
  }
  return undefined;
}

export function enclosingClass(lines: readonly string[], index: number, column: number): string | undefined {
  for (const [, text] of enclosingLines(lines, index, column)) {
    const name = CLASS.exec(text)?.[1];
    if (name) return name;
  }
  return undefined;
}

/** The function that this line opens, if any. */
export function functionStartIn(line: string): Omit<FunctionStart, 'index'> | undefined {
  const text = line.slice(0, MAX_LINE);
  const named = [...text.matchAll(DECLARED), ...text.matchAll(ASSIGNED)].sort((a, b) => a.index - b.index).at(-1);
  const name = named?.[1] ?? METHOD.exec(text)?.[1];
  if (name !== undefined && !KEYWORD.test(name)) return { name, label: name };
  if (!ANONYMOUS.test(text)) return undefined;
  const [, call = '', firstArgument = ''] = CALL_AND_NAME.exec(text) ?? [];
  return { name: '', label: call + firstArgument.slice(1, -1) };
}

/** The lines of the function that starts at `index`, its first line included. */
export function bodyOf(lines: readonly string[], index: number): readonly string[] {
  const indent = indentOf(lines[index] ?? '');
  const isOutside = (line: string) => !NOT_CODE.test(line) && indentOf(line) <= indent && !endsParameters(line);
  const end = lines.findIndex((line, at) => at > index && isOutside(line));
  return lines.slice(index, end < 0 ? undefined : end);
}

/** The text before the place on its own line, then each line above that is indented less than the last. */
function* enclosingLines(lines: readonly string[], index: number, column: number): Generator<[number, string]> {
  const own = lines[index] ?? '';
  yield [index, own.slice(0, Math.max(column - 1, 0))];
  let indent = indentOf(own);
  /** The end of a parameter list that is spread over several lines. Its start has the same indentation. */
  let tail = '';
  for (let at = index - 1; at >= 0 && (indent > 0 || tail !== ''); at--) {
    const line = (lines[at] ?? '').slice(0, MAX_LINE);
    if (NOT_CODE.test(line) || indentOf(line) > (tail === '' ? indent - 1 : indent)) continue;
    indent = indentOf(line);
    const isTail = tail === '' && endsParameters(line);
    if (!isTail) yield [at, line + tail];
    tail = isTail ? line.trim() : '';
  }
}

function endsParameters(line: string): boolean {
  return /^\s*(?:\}[^(){}]*)?\)[^;]*\{\s*$/.test(line.slice(0, MAX_LINE));
}

function indentOf(line: string): number {
  return line.search(/\S|$/);
}
