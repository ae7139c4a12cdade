import { isFrameLine } from './crash-text.ts';
import { InspectedReader } from './inspected.ts';
import { Printed } from './printed.ts';

const MAX_BRACKETED = 65_536;
const MAX_HEADER_LINES = 1000;
const REF = /<ref \*\d+> /y;
const BRACKETED = /\[(?!Object\b|Array\]|Function\b|Circular |Getter|Setter|class )[A-Z][\w$]{0,200}(?::|\]| \[)/y;
const NAMED = /[A-Za-z_$][\w$]{0,200}(?: \[[\w$]{1,200}\])?(?=:|\n)/y;
/** The lines that `formatError` and Node put between and after frames. */
const FOLD = /^\s*(?:\.\.\. \d+ |\[circular: |\[\.\.\. )/;
const EMITTED = /^Emitted 'error' event.* at:$/;
const MEMBER = /\n(?<indent> +)(?:(?<child>Includes)|Previously thrown): /y;
const CAUSE = /\n(?<indent> *)Caused by: /iy;
const AFTER_HEADER = /^(?: +(?:\{(?: |$)|Includes: |Previously thrown: )| *Caused by: )/i;

/** Reads an error as Node prints it, with its members inside braces, or as `formatError` does, with labels. */
export class CrashReader extends InspectedReader {
  read(): Printed {
    return this.#error(0);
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
    this.take(/[^\n]*/y);
    for (
      let count = 0, line = this.#peek();
      line !== undefined && count < MAX_HEADER_LINES;
      line = this.#peek(), count++
    ) {
      if (isFrameLine(line)) return true;
      if (line !== '' && (line.search(/\S/) < indent || /^\s*\[(?:cause|errors)\]: /.test(line))) break;
      this.at += line.length + 1;
    }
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
    const lines = [this.take(/[^\n]*/y) ?? ''];
    for (
      let line = this.#peek();
      line !== undefined && !isFrameLine(line) && !AFTER_HEADER.test(line);
      line = this.#peek()
    ) {
      lines.push(line);
      this.at += line.length + 1;
    }
    return unindent(lines, indent);
  }

  #frames(error: Printed): void {
    let isEmitter = false;
    for (let line = this.#peek(); line !== undefined; line = this.#peek()) {
      // After an unheard 'error' event Node adds where it was emitted, which is no part of the error's stack.
      if (EMITTED.test(line)) isEmitter = true;
      else if (!/^\s*(?:at |>? *\d+ \|)/.test(line) && !FOLD.test(line)) return;
      const call = line.replace(/(?: \{|,)$/, '');
      if (!isEmitter && !/^\s*>? *\d+ \|/.test(call)) error.lines.push(call.trim());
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
