import type { StackFrame } from '../../../stack/frame.ts';
import { pathOf } from '../../../stack/path.ts';
import { messagePatternOf } from '../../../wire/message-pattern.ts';
import { type Format, fromHeading, type Thrown, thrown } from '../format.ts';

const PLACE =
  /(?<![^\s("'@[])((?:[\w+-]+:)?[^\s("'@[:]*(?::\d+\/[^\s(:]*)?\.[a-z]\w{0,5})(?::(\d{1,10})(?::(\d{1,10}))?|\((\d{1,10})\))/i;
const LIBRARY = /(?:^|[/\\])(?:vendor|node_modules|deps|\.cargo|rustc|usr[/\\](?:lib|include))[/\\]/;
// Not `name/2`, which is a function in Erlang and Elixir.
const FOLDERS = /(?<![^\s("'@[])[^\s("'@[]*[/\\](?!\d+(?:\s|$))/g;
const ARGUMENTS = /\((?![^()]*\.[a-z]+:)[^()]*\)/g;
const NUMBER = /\b0x[\da-f]+|\b(?=[a-z]*\d)[\da-z]{8,}\b|\d+/gi;
const OUTLINE_LINES = 30;

/** For any other runtime. It shows what looks like a place in a file, and groups by the message and the text's outline. */
export const unknown: Omit<Format, 'parse'> & { parse(lines: readonly string[]): Thrown } = {
  languages: [],
  parse(lines) {
    const heading = fromHeading(lines[0] ?? '');
    const error = /error|exception/i.test(heading.name) ? heading : thrown('', lines[0] ?? '');
    error.frames = lines.flatMap((line) => parseFrame(line) ?? []);
    return error;
  },
  // Guessed frames are for the reader. The outline covers them, with the function names that they lack.
  stableFrames: () => [],
  distinguish: ({ message }, lines) => [messagePatternOf(message), ...normalizedLines(lines, message)],
};

function parseFrame(text: string): StackFrame | undefined {
  const [, file, line, column, bracketed] = PLACE.exec(text) ?? [];
  if (file === undefined) return undefined;
  const name = /^([^\s@]+)@/.exec(text)?.[1] ?? /\d\): ([^\s(]+)\(/.exec(text)?.[1];
  return {
    ...(name && { function: name }),
    file: pathOf(file),
    line: Number(line ?? bracketed),
    ...(column && { column: Number(column) }),
    inApp: !LIBRARY.test(file),
  };
}

/** The distinct lines without the message, folders, arguments, line numbers and addresses. */
function normalizedLines(lines: readonly string[], message: string): string[] {
  const outline = new Set<string>();
  for (const line of lines) {
    if (outline.size === OUTLINE_LINES) break;
    const bare = message.length > 3 ? line.replace(message, '') : line;
    const words = bare
      .replace(FOLDERS, '')
      .replace(ARGUMENTS, '')
      .replace(NUMBER, '')
      .match(/[\p{L}_]+/gu);
    if (words) outline.add(words.join(' '));
  }
  return [...outline];
}
