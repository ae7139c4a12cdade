// Finds the error in what a process printed, whatever a terminal or a log collector has added to it.

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes open with the escape character
const COLOUR = /\u001b\[[\d;?]{0,50}[A-Za-z]/g;
const MAX_PREFIX = 300;
const FRAME_END = /(?::\d+|<anonymous>|native|\(index \d+)\)?(?: \{|,)?$/;
const FOOTER = /Node\.js v\d+\.\d+\.\d+\S*$/;
const CARET = /^\s*\^+$/;
const ERROR_NAME = /(?:[\w$]*(?:Error|Exception|Fault)|[A-Z][a-z\d]+[A-Z][\w$]*)/.source;
const AFTER_NAME = /(?: \[[\w$]+\])?(?::|\]|$)/.source;
const ERROR_HEADER = new RegExp(`^\\[?${ERROR_NAME}${AFTER_NAME}`);
const ANY_HEADER = new RegExp(`^\\[?[A-Z][\\w$]*${AFTER_NAME}`);
const LATE_HEADER = new RegExp(`(?<=\\s)${ERROR_NAME}${AFTER_NAME}`);

export function isFrameLine(line: string): boolean {
  return /^\s*at /.test(line) && FRAME_END.test(line.slice(-40));
}

/** The printed error alone, from its header on, or undefined if the text holds none. */
export function errorTextIn(text: string): string | undefined {
  // Text that was copied from a web page has no-break spaces.
  const raw = text
    .replace(COLOUR, '')
    .replaceAll('\u00a0', ' ')
    .split(/\r{0,2}\n|\r/);
  let lines = withoutPrefix(raw.map((line) => line.trimEnd()));
  // Node quotes the line that threw: its place, its source, and a caret under it.
  const caret = lines.findIndex((line, index) => CARET.test(line) && /:\d+$/.test(lines[index - 2]?.slice(-20) ?? ''));
  lines = lines.slice(caret + 1);
  // A footer with frames after it is that of a child process, quoted in the message.
  const isFooter = (line: string, index: number) =>
    FOOTER.exec(line.slice(0, 100))?.index === 0 && !lines.slice(index + 1, index + 3).some(isFrameLine);
  const footer = lines.findIndex(isFooter);
  if (footer >= 0) lines = lines.slice(0, footer);
  const found = (caret >= 0 ? dedent(lines) : fromHeader(lines)).join('\n').trim();
  return found.replace(/\n\(Use `node --trace-uncaught[^\n]*$/, '') || undefined;
}

function fromHeader(lines: readonly string[]): readonly string[] {
  const frame = lines.findIndex(isFrameLine);
  const before = (frame < 0 ? lines : lines.slice(0, frame)).map((line) => line.slice(0, MAX_PREFIX));
  const named = before.findIndex((line) => ERROR_HEADER.test(line.trimStart()));
  if (named >= 0) return dedent(lines.slice(named));
  if (frame < 0) return [];
  // A logger that writes the whole stack in one call puts its prefix on the first line only.
  const late = before.findLastIndex((line) => LATE_HEADER.test(line));
  if (late >= 0) return [lines[late]?.slice(before[late]?.search(LATE_HEADER)) ?? '', ...lines.slice(late + 1)];
  return lines.slice(
    Math.max(
      before.findLastIndex((line) => ANY_HEADER.test(line)),
      0,
    ),
  );
}

/** Learns the prefix from a line whose own start is known, and takes all that have its shape off the other lines. */
function withoutPrefix(lines: readonly string[]): readonly string[] {
  if (lines.some(isFrameLine)) return lines;
  const prefix = lines.map(prefixOf).findLast(Boolean);
  if (!prefix) return lines;
  // Times, ids and levels differ from line to line, so each run of letters and digits stands for any other.
  const shape = prefix.replace(/[a-z\d]+|\s+|\S/gi, (part) => {
    if (/^[a-z\d]/i.test(part)) return '[a-zA-Z\\d]+';
    return part.trim() === '' ? '\\s+' : `\\u${part.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
  const pattern = new RegExp(`^${shape}`);
  return dedent(lines.filter((line) => line === '' || pattern.test(line)).map((line) => line.replace(pattern, '')));
}

function prefixOf(line: string): string | undefined {
  const start = line.slice(0, MAX_PREFIX);
  const at = start.search(/\sat /);
  const end = at >= 0 && isFrameLine(line.slice(at)) ? at : start.search(FOOTER);
  return end > 0 ? start.slice(0, end).trimEnd() : undefined;
}

function dedent(lines: readonly string[]): string[] {
  const margin = lines.reduce((least, line) => (line === '' ? least : Math.min(least, line.search(/\S/))), MAX_PREFIX);
  return lines.map((line) => line.slice(margin));
}
