import type { StackFrame } from '../../../stack/frame.ts';
import { parseStack } from '../../../stack/parse.ts';
import { splitFirstRun } from '../../../stack/split.ts';
import { type Format, fromPreamble, type Thrown, thrown } from '../format.ts';

const CAUSE = /^( *)(?:\[cause\]:|cause:(?= \[?\w*Error)|caused by:) (.*)/i;
const BRANCH = /^ +(Includes|Previously thrown): (.*)/;
const MEMBERS = /^( *)\[errors\]: \[$/;
const CODE = /^( *)code: '([^']+)',?$/;
const CODE_IN_HEADING = /^(\w+) \[(\w+)\](?=:|$)/;

/** The lines of one error, and how far in its heading stands. */
interface Section {
  readonly error: Thrown;
  readonly lines: string[];
  readonly indent: number;
  listsMembers?: boolean;
}

/** V8's `stack`, with causes as `util.inspect` nests them, or as our SDK and other libraries append them. */
export const node: Format = {
  languages: ['nodejs', 'webjs'],
  parse: (lines) => parseV8(lines, isScriptFrame),
};

/** The outermost error, if any frame proves that the text is V8's. */
export function parseV8(lines: readonly string[], isProof: (frame: StackFrame) => boolean): Thrown | undefined {
  const sections = splitSections(lines);
  for (const section of sections) readSection(section);
  return sections.some(({ error }) => error.frames.some(isProof)) ? sections[0]?.error : undefined;
}

/** Other runtimes print `at file:line:column` too, Rust for one. */
function isScriptFrame({ file, column }: StackFrame): boolean {
  return file !== undefined && column !== undefined && !/\.(?:rs|swift|dart|c|cc|cpp|zig)$/.test(file);
}

function splitSections(lines: readonly string[]): Section[] {
  const root: Section = { error: thrown('', ''), lines: [], indent: 0 };
  const sections = [root];
  const open = [root];
  const ownerAt = (indent: number): Section => {
    while (open.length > 1 && (open.at(-1)?.indent ?? 0) > indent) open.pop();
    return open.at(-1) ?? root;
  };
  const begin = (heading: string, indent: number): Thrown => {
    const section = { error: thrown('', ''), lines: [heading], indent };
    sections.push(section);
    open.push(section);
    return section.error;
  };

  for (const line of lines) {
    const indent = line.search(/\S|$/);
    const cause = CAUSE.exec(line)?.[2];
    const [, branch, heading = ''] = BRANCH.exec(line) ?? [];
    const code = CODE.exec(line)?.[2];
    if (cause !== undefined) {
      // A property stands further in than its owner, and "Caused by" level with it.
      const owner = ownerAt(/^ *caused/i.test(line) ? indent : indent - 1).error;
      owner.cause = begin(cause, indent);
    } else if (branch) {
      const owner = ownerAt(indent - 1).error;
      if (branch === 'Includes') owner.members.push(begin(heading, indent));
      else owner.previous.push(begin(heading, indent));
    } else if (MEMBERS.test(line)) {
      ownerAt(indent - 1).listsMembers = true;
    } else if (code !== undefined) {
      const owner = ownerAt(indent - 1);
      if (owner.indent === indent - 2) owner.error.code = code;
    } else if (/^ +\[?\w*(?:Error|Exception)\b/.test(line) && ownerAt(indent - 4).listsMembers) {
      ownerAt(indent - 4).error.members.push(begin(line.trimStart(), indent));
    } else {
      sections.at(-1)?.lines.push(line);
    }
  }
  return sections;
}

function readSection({ error, lines }: Section): void {
  const { header, trace } = splitFirstRun(lines.join('\n'));
  // An error without frames is printed in square brackets, followed by its properties.
  const heading = (trace === '' && /^\[(.*)\](?: \{|,)?$/m.exec(header)?.[1]) || header;
  const { name, message } = fromPreamble(heading.replace(CODE_IN_HEADING, '$1').split('\n'));
  Object.assign(error, { name, message, frames: parseStack(trace) });
  error.code ??= CODE_IN_HEADING.exec(heading)?.[2];
}
