import { unreadable } from '../json/untrusted.ts';
import { PRINT_LIMITS } from '../normalize/tree.ts';

export const WHAT = 'the crash text';
const MAX_DEPTH = PRINT_LIMITS.errorDepth;
const MAX_VALUES = 100_000;

const QUOTED = /'(?:[^'\\\n]|\\.){0,20000}'|"(?:[^"\\\n]|\\.){0,20000}"|`(?:[^`\\\n]|\\.){0,20000}`/y;
const KEY = /(?:[\w$]{1,200}|\[[^\]\n]{1,200}\]|Symbol\([^)\n]{0,200}\))(?=: )/y;
const SEPARATOR = /[\s,]*/y;
/** `Foo {`, `Map(2) {`, `[Object: null prototype] {` and `<ref *1> {`, up to the bracket. */
const TYPE_LABEL = /(?:<ref \*\d+> )?(?:[\w$]{1,200}(?:\(\d+\))? )?(?:\[[\w$: ]{1,200}\] )?(?=\{|\[[\s\]])/y;
const WORD = /(?:\[[^\]\n]{0,200}\]|[^,\n\]}]){1,1000}/y;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };
const CONSTANTS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', undefined],
]);

/** Reads values as `util.inspect` prints them. What it does not understand becomes text. */
export abstract class InspectedReader {
  protected readonly text: string;
  protected at = 0;
  #values = 0;
  #depth = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** Reads the error that starts here, or returns undefined if none does. */
  protected abstract nestedError(indent: number): object | undefined;

  protected take(sticky: RegExp): string | undefined {
    sticky.lastIndex = this.at;
    const [match] = sticky.exec(this.text) ?? [];
    this.at += match?.length ?? 0;
    return match;
  }

  /** Runs a nested read, within the limits. */
  protected nested<T>(read: () => T): T {
    if (++this.#values > MAX_VALUES) throw unreadable(WHAT, `it holds more than ${MAX_VALUES} values`);
    if (++this.#depth > 2 * MAX_DEPTH) throw unreadable(WHAT, `it is nested more than ${2 * MAX_DEPTH} deep`);
    const value = read();
    this.#depth--;
    return value;
  }

  /** The `{ ... }` that starts here. */
  protected object(indent: number): Record<string, unknown> {
    const entries = this.#list(() => [this.#key(), this.#value(indent + 2)] as const);
    return Object.fromEntries(entries.filter(([key]) => key !== undefined));
  }

  /** Reads up to the closing bracket. Text that was cut short gives the items before the cut. */
  #list<T>(read: () => T): T[] {
    const items: T[] = [];
    this.at++;
    for (this.take(SEPARATOR); this.at < this.text.length && !this.take(/[\]}]/y); this.take(SEPARATOR)) {
      items.push(this.nested(read));
    }
    return items;
  }

  #key(): string | undefined {
    const start = this.at;
    const key = this.take(KEY) ?? this.#quoted();
    if (key !== undefined && this.take(/: /y)) return key;
    this.at = start;
    return undefined;
  }

  #value(indent: number): unknown {
    const error = this.nestedError(indent);
    if (error) return error;
    let text = this.#quoted();
    if (text !== undefined) {
      while (this.take(/ \+\n\s*/y)) text += this.#quoted() ?? '';
      return text;
    }
    if (this.take(TYPE_LABEL) !== undefined) {
      return this.text[this.at] === '[' ? this.#list(() => this.#value(indent + 2)) : this.object(indent);
    }
    const word = this.take(WORD)?.trim() ?? '';
    if (CONSTANTS.has(word)) return CONSTANTS.get(word);
    return /^-?\d[\d.e+-]*$/.test(word) && Number.isFinite(Number(word)) ? Number(word) : word;
  }

  #quoted(): string | undefined {
    return this.take(QUOTED)
      ?.slice(1, -1)
      .replace(/\\(x[\dA-F]{2}|u[\dA-F]{4}|.)/gi, (_escape, code: string) =>
        code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
      );
  }
}
