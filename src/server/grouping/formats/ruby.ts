import type { StackFrame } from '../../../stack/frame.ts';
import { type Format, libraryThrowSite, type Thrown, thrown } from '../format.ts';

// Ruby 3.4 opens the label with a straight quote and adds the class to it.
const FRAME = /^(\s+(?:from )?)?(\S.*?):(\d{1,10}):in [`']([^']*)'(?:: (.*))?$/;
const CLASS_SUFFIX = / \(([A-Z][\w:]*)\)$/;
const GEM = /\/gems\/([a-z][\w-]{0,100}?)-(?:\d+\.|[\da-f]{12}\/)/i;
const RUNTIME = /^<internal:|\/lib\/ruby\/|\/bin\/(?:bundle|rake|puma|sidekiq)$/;

/** `Exception#full_message`, where each cause follows in the same form, and a bare `backtrace`. */
export const ruby: Format = {
  languages: ['ruby'],
  parse,
  stableFrames: (frames) => frames.map((frame) => ({ ...frame, function: methodOf(frame.function ?? '') })),
  distinguish: libraryThrowSite,
};

function parse(lines: readonly string[]): Thrown | undefined {
  let root: Thrown | undefined;
  let current: Thrown | undefined;
  for (const text of lines) {
    const [, indent, file, line, label = '', heading] = FRAME.exec(text) ?? [];
    if (file === undefined) {
      if (current?.frames.length === 1) current.message += `\n${text}`;
      continue;
    }
    if (!current || (heading !== undefined && indent === undefined)) {
      const next = fromMessageAndClass(heading ?? '');
      if (current) current.cause = next;
      root ??= next;
      current = next;
    }
    current.frames.push(frameAt(file, Number(line), label));
  }
  return root;
}

function fromMessageAndClass(heading: string): Thrown {
  const suffix = CLASS_SUFFIX.exec(heading);
  // An exception with an empty message is printed as its class alone.
  return suffix ? thrown(suffix[1] ?? '', heading.slice(0, suffix.index)) : thrown(heading, '');
}

function frameAt(file: string, line: number, label: string): StackFrame {
  const gem = GEM.exec(file)?.[1];
  return { function: label, file, line, inApp: !gem && !RUNTIME.test(file), ...(gem && { package: gem }) };
}

/** `block (2 levels) in Shop::Cart#total` is `total`. Compiled templates have per-process numbers in their names. */
function methodOf(label: string): string {
  const method = label.replace(/^(?:(?:block(?: \(\d+ levels\))?|rescue|ensure) in )+/, '');
  return method.replace(/^[A-Z][\w:]*[#.]/, '').replace(/_{2,3}\d+_\d+$/, '');
}
