import type { SourceExcerpt } from './frame.ts';

const NEIGHBOURS = 3;
const MAX_LINE_LENGTH = 200;

/** The lines around a position, or nothing if the text has no such line. Lines and columns count from 1. */
export function excerptOf(text: string, line: number, column = 1): SourceExcerpt | undefined {
  const first = Math.max(line - NEIGHBOURS, 1);
  const lines = linesOf(text, first, line + NEIGHBOURS).map((each, index) =>
    cut(each, first + index === line ? column : 1),
  );
  const own = lines[line - first];
  // UTF-16 that was read as UTF-8 has a NUL after each letter, which would hide its secrets from redaction.
  if (own === undefined || lines.some((each) => each.includes('\0'))) return undefined;
  return { before: lines.slice(0, line - first), line: own, after: lines.slice(line - first + 1) };
}

/** Lines `first` to `last`, or as many of them as there are. It does not split the rest of a large file. */
export function linesOf(text: string, first: number, last: number): string[] {
  const lines: string[] = [];
  // V8 counts all of these as line ends.
  const lineEnd = /\r\n|[\n\r\u2028\u2029]|$/g;
  for (let number = 1, start = 0; number <= last && start < text.length; number++) {
    const end = lineEnd.exec(text)?.index ?? text.length;
    if (number >= first) lines.push(text.slice(start, end));
    start = lineEnd.lastIndex;
  }
  return lines;
}

function cut(line: string, column: number): string {
  // An inline source map is the whole source again, in a form that redaction cannot read.
  if (line.startsWith('//# sourceMappingURL=data:')) return '//# sourceMappingURL=…';
  const start = Math.max(Math.min(column - MAX_LINE_LENGTH / 2, line.length - MAX_LINE_LENGTH), 0);
  const end = start + MAX_LINE_LENGTH;
  let kept = line.slice(start, end);
  // Redaction would not recognise the half of a secret, so a word that the cut runs through goes too.
  if (start > 0) kept = `…${kept.replace(/^[\w.@+/=%-]+/, '')}`;
  if (end < line.length) kept = `${kept.replace(/[\w.@+/=%-]+$/, '')}…`;
  // A slice would keep the whole file in memory for as long as the frame lives.
  return Buffer.from(kept).toString();
}
