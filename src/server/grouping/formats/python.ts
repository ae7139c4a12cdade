import type { StackFrame } from '../../../stack/frame.ts';
import { type Format, fromHeading, libraryThrowSite, type Thrown, thrown } from '../format.ts';

const TRACEBACK = /Traceback \(most recent call last\):$/;
const FRAME = /^ {1,8}File "([^"]*)", line (\d{1,10})(?:, in (.+))?$/;
const GROUP_HEADING = /^ {2}\+ (?=Exception Group Traceback)/;
const MEMBER_RULE = /^(?:\+-| {2})\+-{16} (?:\d+|\.\.\.) -{16}$/;
const LINKS = new Map<string, 'cause' | 'previous'>([
  ['The above exception was the direct cause of the following exception:', 'cause'],
  ['During handling of the above exception, another exception occurred:', 'previous'],
]);
const DEPENDENCY = /[/\\](?:site|dist)-packages[/\\]([^/\\.]+)/;
const RUNTIME =
  /^<(?!stdin>)|\/bin\/[\w-]+$|[/\\]lib(?:64)?[/\\](?:python|pypy)\d[\d.]*t?[/\\]|\\(?:Python[\w.-]*|cpython-[^\\]*)\\Lib\\/i;
const MAX_GROUP_DEPTH = 10;

/** `traceback.format_exception`: the oldest error first, each with its outermost call first. */
export const python: Format = {
  languages: ['python'],
  parse: (lines) => (lines.some((line) => FRAME.test(line.replace(/^ +\| /, ''))) ? parseChain(lines, 0) : undefined),
  distinguish: libraryThrowSite,
};

function parseChain(lines: readonly string[], depth: number): Thrown {
  let older: Partial<Thrown> = {};
  let start = 0;
  for (const [index, line] of lines.entries()) {
    const link = LINKS.get(line);
    if (!link) continue;
    const error = { ...parseSection(lines.slice(start, index), depth), ...older };
    older = link === 'cause' ? { cause: error } : { previous: [error] };
    start = index + 1;
  }
  return { ...parseSection(lines.slice(start), depth), ...older };
}

/** An exception group is drawn in a box: its own lines behind a bar, and each member's behind a bar further in. */
function parseSection(lines: readonly string[], depth: number): Thrown {
  if (depth >= MAX_GROUP_DEPTH || !lines.some((line) => /^ {2}\+-\+-{16} /.test(line))) return parseError(lines);
  const own: string[] = [];
  const members: string[][] = [];
  for (const line of lines) {
    const member = members.at(-1);
    if (MEMBER_RULE.test(line.slice(2))) members.push([]);
    else if (member) member.push(line.slice(2));
    else own.push(line.replace(GROUP_HEADING, '').replace(/^ {2}\| ?/, ''));
  }
  const group = parseError(own);
  group.message = group.message.replace(/ \(\d+ sub-exceptions?\)$/m, '');
  group.members = members.map((member) => parseChain(unbox(member), depth + 1)).filter(({ name }) => name !== '');
  return group;
}

/** Takes the bar off a member's lines, but for those of a nested group, which must look like a top-level one. */
function unbox(lines: readonly string[]): string[] {
  const plain = lines.filter((line) => !/^ +\+-{36}$/.test(line));
  const sections: string[][] = [[]];
  for (const line of plain) {
    if (line.startsWith('  | ') && LINKS.has(line.slice(4))) sections.push([line], []);
    else sections.at(-1)?.push(line);
  }
  return sections.flatMap((section) =>
    section.some((line) => line.startsWith('  +-+')) ? section : section.map((line) => line.replace(/^ {2}\| ?/, '')),
  );
}

function parseError(lines: readonly string[]): Thrown {
  const opening = lines.findIndex((line) => TRACEBACK.test(line) || FRAME.test(line));
  const body = lines.slice(Math.max(opening, 0));
  const heading = body.findIndex((line) => /^\S/.test(line) && !TRACEBACK.test(line));
  const calls = heading < 0 ? body : body.slice(0, heading);
  const error = heading < 0 ? thrown('', '') : fromHeading(body[heading] ?? '');
  if (heading >= 0) error.message = [error.message, ...body.slice(heading + 1)].join('\n');
  error.frames = calls.flatMap((line, index) => parseFrame(line, calls[index + 1]) ?? []).reverse();
  return error;
}

function parseFrame(text: string, next = ''): StackFrame | undefined {
  const [, file, line, name] = FRAME.exec(text) ?? [];
  if (file === undefined) return undefined;
  const dependency = DEPENDENCY.exec(file)?.[1];
  const inApp = dependency === undefined && !RUNTIME.test(file);
  const quoted = inApp && next.startsWith('    ') && !FRAME.test(next);
  return {
    ...(name && { function: name }),
    file,
    line: Number(line),
    inApp,
    ...(dependency && { package: dependency }),
    ...(quoted && { source: { before: [], line: next.trim().slice(0, 200), after: [] } }),
  };
}
