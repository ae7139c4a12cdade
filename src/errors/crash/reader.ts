import { splitStack } from '../../stack/split.ts';
import { headerText } from '../stacks/frame-text.ts';
import { InspectedReader } from './inspected.ts';
import { isFrameLine } from './text.ts';

const MAX_BRACKETED = 65_536;
const REF = /<ref \*\d+> /y;
const BRACKETED = /\[(?!Object\b|Array\]|Function\b|Circular |Getter|Setter|class )[A-Z][\w$]{0,200}(?::|\]| \[)/y;
const NAMED = /[A-Za-z_$][\w$]{0,200}(?: \[[\w$]{1,200}\])?(?=:|\n)/y;
/** A frame, or what stands between and after frames: a fold, a source line, the mark of a cycle. */
const IN_TRACE = /^\s*(?:at |\.\.\. \d+ |\[\.\.\. |\[circular: |(?:> +)?\d+ \|)/;
const EMITTED = /^Emitted 'error' event.* at:$/;
const MEMBER = /\n(?<indent> +)(?:(?<child>Includes)|Previously thrown): /y;
const CAUSE = /\n(?<indent> *)Caused by: /iy;
const LABEL = /^(?: +(?:Includes|Previously thrown)| *Caused by): /i;
const DETAILS = /^ +\{(?: |$)/;

/** One error as it stands in printed text. */
export class Printed {
  readonly header: string;
  /** Frames, and the lines that stand for folded ones. */
  readonly lines: string[] = [];
  readonly children: unknown[] = [];
  readonly previous: unknown[] = [];
  properties: Record<string, unknown> = {};
  cause: unknown;

  constructor(header: string) {
    this.header = header;
  }
}

/** Reads an error as Node prints it, with its members inside braces, or as `formatError` does, with labels. */
export class CrashReader extends InspectedReader {
  /** A search for frames came this far in vain. Repeating it for each line on the way would take quadratic time. */
  #searchedTo = 0;

  read(): Printed {
    if (!this.text.startsWith('{')) return this.#error(0);
    const { name, message, ...properties } = this.object(0);
    const header = headerText(typeof name === 'string' ? name : 'NonError', typeof message === 'string' ? message : '');
    return Object.assign(new Printed(header), { properties });
  }

  protected override nestedError(indent: number): Printed | undefined {
    const start = this.at;
    this.take(REF);
    const isError =
      this.take(BRACKETED) !== undefined || (this.take(NAMED) !== undefined && this.#framesFollow(indent));
    this.at = start;
    return isError ? this.#error(indent) : undefined;
  }

  /** A message's further lines are indented as far as its error, and so a shallower line ends the search. */
  #framesFollow(indent: number): boolean {
    if (this.at < this.#searchedTo) return false;
    this.take(/[^\n]*/y);
    for (let line = this.#peek(); line !== undefined; line = this.#peek()) {
      if (isFrameLine(line)) return true;
      if (line !== '' && (line.search(/\S/) < indent || /^\s*\[(?:cause|errors)\]: /.test(line))) break;
      this.at += line.length + 1;
    }
    this.#searchedTo = this.at;
    return false;
  }

  #error(indent: number): Printed {
    this.take(REF);
    const error = new Printed(this.#bracketed(indent) ?? this.#header(indent));
    this.#frames(error);
    if (this.take(/(?: |\n +)(?=\{(?:[ \n]|$))/y) !== undefined) error.properties = this.object(indent);
    for (let label = this.#label(MEMBER, indent + 1); label; label = this.#label(MEMBER, indent + 1)) {
      const member = this.nested(() => this.#error(label.indent?.length ?? 0));
      (label.child ? error.children : error.previous).push(member);
    }
    if (this.#label(CAUSE, indent)) error.cause = this.nested(() => this.#error(indent));
    return error;
  }

  /** Node prints an error without frames as `[Name: message]`. */
  #bracketed(indent: number): string | undefined {
    const start = this.at;
    if (this.take(BRACKETED) === undefined) return undefined;
    const rest = this.text.slice(start + 1, start + MAX_BRACKETED);
    const end = /\](?=$|\n|,\n|, [[\w]| \{[ \n]| [}\]])/.exec(rest)?.index ?? rest.length;
    this.at = start + Math.min(end + 2, rest.length + 1);
    return unindent(rest.slice(0, end).split('\n'), indent);
  }

  #header(indent: number): string {
    const start = this.at;
    let details: number | undefined;
    this.take(/[^\n]*/y);
    let line = this.#peek();
    for (; line !== undefined && !isFrameLine(line) && !LABEL.test(line); line = this.#peek()) {
      if (DETAILS.test(line)) details ??= this.at;
      this.at += line.length + 1;
    }
    // A brace opens the details only if no frames follow. Else it is part of the message, as in an assertion's diff.
    if (line === undefined || !isFrameLine(line)) this.at = details ?? this.at;
    else if (start === 0) this.#skipQuotedFrames();
    return unindent(this.text.slice(start, this.at).split('\n'), indent);
  }

  /** A message may quote frames, as that of a failed child process does. */
  #skipQuotedFrames(): void {
    const quoted = splitStack(this.text).header.slice(this.at);
    const isStructure = (line: string) => LABEL.test(line) || DETAILS.test(line) || line.endsWith(' {');
    if (!quoted.split('\n').some(isStructure)) this.at += quoted.length;
  }

  #frames(error: Printed): void {
    let isEmitter = false;
    for (let line = this.#peek(); line !== undefined; line = this.#peek()) {
      // After an unheard 'error' event Node adds where it was emitted, which is no part of the error's stack.
      if (EMITTED.test(line)) isEmitter = true;
      else if (!IN_TRACE.test(line)) return;
      const call = line.replace(/(?: \{|,)$/, '');
      if (!isEmitter) error.lines.push(call.trim());
      const isLast = call !== line && isFrameLine(line);
      this.at += (isLast ? call : line).length + 1;
      if (isLast) return;
    }
  }

  /** Moves past a label that is indented at least this far. */
  #label(sticky: RegExp, indent: number): Record<string, string | undefined> | undefined {
    sticky.lastIndex = this.at;
    const groups = sticky.exec(this.text)?.groups;
    if (!groups || (groups.indent?.length ?? 0) < indent) return undefined;
    this.at = sticky.lastIndex;
    return groups;
  }

  /** The next line, when the reader stands at the end of one. */
  #peek(): string | undefined {
    if (this.text[this.at] !== '\n') return undefined;
    const end = this.text.indexOf('\n', this.at + 1);
    return this.text.slice(this.at + 1, end < 0 ? undefined : end);
  }
}

function unindent(lines: readonly string[], indent: number): string {
  return lines
    .map((line, index) => (index > 0 && line.slice(0, indent).trim() === '' ? line.slice(indent) : line))
    .join('\n');
}
