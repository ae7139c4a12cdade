import { bodyOf, enclosingFunction, type FunctionStart, functionStartIn } from './enclosing.ts';
import type { StackFrame } from './frame.ts';

/** What tells one place in a file from the others, without its line number. It is hashed, and never exported. */
export interface Site {
  /** Empty if the function's name is enough, because the function makes this class of error only here. */
  readonly key: string;
  /** The code here throws or rejects, rather than only making an error or calling a function. */
  readonly throws: boolean;
  /** The error's message is handed in from elsewhere, as in a helper such as `fail(message)`. */
  readonly forwardsMessage: boolean;
}

/** A frame, with its site if the whole of its source file was at hand. */
export interface SitedFrame extends StackFrame {
  readonly site?: Site | undefined;
}

/** A longer line with so few spaces outside its strings was written by a minifier. */
const MINIFIED = { length: 160, spaces: 0.07 };
const MINIFIED_CONTEXT = 50;

const QUOTED = /(['"`])(?:\\.|(?!\1)[^\\])*\1/g;
const TEXT_OR_CODE = /(['"`])((?:\\.|(?!\1)[^\\])*)\1|\/\/.*|\/\*.*?\*\/|[\s;,\d]|\$\d+/g;
const THROWS = /\bthrow\b|\b(?:reject|next|done|callback|cb)\(/;
const CONSTRUCTS = /^new\s+[\w$.]+/;
const FORWARDS_MESSAGE = /\b\w*(?:Error|Exception)\(\s*(?:\d+,\s*)?[\w$.?]+\s*[,)]/;

/** The site of a place in a file. `name` is its function's name in the stack. Columns count from 1. */
export function siteAt(lines: readonly string[], index: number, column: number, name = ''): Site | undefined {
  const line = lines[index];
  if (line === undefined) return undefined;
  if (isMinified(line)) return minifiedSite(line, column);
  const site = siteOfLine(line, column);
  const start = enclosingFunction(lines, index, column);
  if (isNamedOnce(lines, start, name) && isOnlyOneOfItsClass(lines, start, line.slice(column - 1))) {
    return { ...site, key: '' };
  }
  const label = start?.label ?? '';
  return { ...site, key: `${site.key} ${label} ${countEqualLinesAbove(lines, index, column, label)}` };
}

/** The site of a frame that quotes only its own line, as in a Python traceback or a Sentry event. */
export function siteOfLine(line: string, column?: number): Site {
  // A traceback has no column, and the numbers in its quoted text may be values of generated code.
  const before = withoutLayout(line.slice(0, Math.max((column ?? 1) - 1, 0)));
  const key = column === undefined ? withoutLayout(line).replace(/\d/g, '') : `${withoutLayout(line)} ${before.length}`;
  return { key, throws: THROWS.test(line), forwardsMessage: FORWARDS_MESSAGE.test(line) };
}

/** Whether a frame's quoted line is minified. Faultline and Sentry cut a long line, and mark the cut. */
export function isMinifiedExcerpt(line: string): boolean {
  return /^…|…$|\{snip\}/.test(line) || isMinified(line);
}

function isMinified(line: string): boolean {
  if (line.length < MINIFIED.length) return false;
  const code = line.trim().slice(0, 2000).replace(QUOTED, '');
  return code.length >= MINIFIED.length / 2 && code.split(' ').length < code.length * MINIFIED.spaces;
}

/** Minifiers choose other short names in each build. Property names and text stay. */
export function withoutShortNames(code: string): string {
  return code.replace(/(?<![\w$])[\w$]{1,3}(?![\w$])/g, '_');
}

/** Code without what a formatter or a bundler changes: spacing, quotes, comments, and the numbers added to names. */
function withoutLayout(code: string): string {
  return code.slice(0, 1000).replace(TEXT_OR_CODE, (_match, _quote, text = '') => text);
}

/** Only the statement counts, because the code around it is another part of the program. */
function minifiedSite(line: string, column: number): Site {
  const start = Math.max(column - 1, 0);
  const before =
    withoutShortNames(line.slice(Math.max(start - 4 * MINIFIED_CONTEXT, 0), start))
      .split(/[;{}]/)
      .at(-1) ?? '';
  const [after = ''] = withoutShortNames(line.slice(start, start + 4 * MINIFIED_CONTEXT)).split(/[;}]/, 1);
  const key = `${before.slice(-MINIFIED_CONTEXT)} ${after.slice(0, MINIFIED_CONTEXT)}`;
  return { key, throws: /\bthrow $/.test(before), forwardsMessage: FORWARDS_MESSAGE.test(after) };
}

/** Whether the stack gives the function its name, and no other function in the file has that name. */
function isNamedOnce(lines: readonly string[], start: FunctionStart | undefined, name: string): start is FunctionStart {
  if (!start?.name || name.split(' [as ')[0]?.split('.').at(-1) !== start.name) return false;
  return !lines.some(
    (line, at) => at !== start.index && line.includes(start.name) && functionStartIn(line)?.name === start.name,
  );
}

function isOnlyOneOfItsClass(lines: readonly string[], start: FunctionStart, code: string): boolean {
  const construction = CONSTRUCTS.exec(code)?.[0];
  return construction !== undefined && bodyOf(lines, start.index).join('\n').split(construction).length === 2;
}

/** Equal lines in functions of one label are told apart by their order. */
function countEqualLinesAbove(lines: readonly string[], index: number, column: number, label: string): number {
  const own = lines[index] as string;
  const code = withoutLayout(own);
  // Looking for the longest word first spares nearly every line the slower comparison.
  const word = (code.match(/[a-z]+/gi) ?? []).filter((each) => own.includes(each)).sort((a, b) => b.length - a.length);
  const isEqual = (line: string, at: number) =>
    line.includes(word[0] ?? '') &&
    withoutLayout(line) === code &&
    (enclosingFunction(lines, at, column + line.length - own.length)?.label ?? '') === label;
  return lines.slice(0, index).filter(isEqual).length;
}
