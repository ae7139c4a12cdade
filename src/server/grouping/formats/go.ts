import type { StackFrame } from '../../../stack/frame.ts';
import { messagePatternOf } from '../../../wire/message-pattern.ts';
import { type Format, type Thrown, thrown } from '../format.ts';

const PLACE = /^\s+(\S.*\.(?:go|s)):(\d{1,10})(?: \+0x[\da-f]*)?(?: fp=.*| \(0x[\da-f]+\))?$/;
const GOROUTINE = /^goroutine \d+ /;
const PANIC = /^\s*(panic|fatal error): (.*?)(?: \[recovered[^\]]*\])?$/;
const STANDARD_LIBRARY = new RegExp(
  `^(?:${[
    'archive|bufio|bytes|compress|container|context|crypto|database|encoding|errors|fmt|html|image|internal|io|iter|log',
    'maps|math|mime|net|os|path|reflect|regexp|runtime|slices|sort|strconv|strings|sync|syscall|testing|text|time',
  ].join('|')})(?:/|\\.[^/]*$)|^panic$`,
);
const DEPENDENCY = /(?:^|\/pkg\/mod\/)([^@/][^@]{0,200})@v\d|\/vendor\/((?:[^/]+\/){1,2}[^/]+)\//;
/** The OpenTelemetry SDK cuts a stack at 2 KB, so which of the outer calls are in it varies with the offsets' widths. */
const CALLS_THAT_COUNT = 3;

/** `runtime.Stack`, a panic's output, and the `%+v` of pkg/errors and zap: a call, then its place on the next line. */
export const go: Format = {
  languages: ['go'],
  parse,
  stableFrames: (frames) =>
    frames
      .filter((frame) => frame.inApp)
      .slice(0, CALLS_THAT_COUNT)
      .map(({ function: name = '' }) => ({
        function: name.replace(/\.(func|gowrap)\d+(?:\.\d+)*/g, '.$1'),
        inApp: true,
      })),
  // A Go error has no stack and rarely a class of its own: the frames show where it was recorded, often one place for all.
  distinguish: ({ message }) => [messagePatternOf(message)],
};

function parse(lines: readonly string[]): Thrown | undefined {
  const first = lines.findIndex((line, index) => index > 0 && PLACE.test(line) && !/^\s*at /.test(line));
  if (first < 0) return undefined;
  const nextGoroutine = lines.findIndex((line, index) => index > first && GOROUTINE.test(line));
  const own = lines.slice(first - 1, nextGoroutine < 0 ? undefined : nextGoroutine);
  const frames = own.flatMap((line, index) => parseFrame(own[index - 1], line) ?? []);
  // Above a panic stand only the deferred calls that recovered and recorded it.
  const panicked = frames.findLastIndex(({ function: name }) => name === 'panic' || name === 'runtime.gopanic');

  const preamble = lines.slice(0, first - 1).filter((line) => !GOROUTINE.test(line));
  const [, name = '', message = preamble.join('\n')] = preamble.map((line) => PANIC.exec(line)).find(Boolean) ?? [];
  return thrown(name, message, frames.slice(panicked + 1));
}

function parseFrame(call: string | undefined, place: string): StackFrame | undefined {
  const [, file, line] = PLACE.exec(place) ?? [];
  if (file === undefined || call === undefined) return undefined;
  const name = call
    .trim()
    .replace(/^created by | in goroutine \d+$/g, '')
    .replace(/\([^()]*\)$/, '');
  const [, module, vendored] = DEPENDENCY.exec(file) ?? [];
  const dependency = module ?? vendored;
  return {
    function: name,
    file,
    line: Number(line),
    inApp: dependency === undefined && !STANDARD_LIBRARY.test(name),
    ...(dependency && { package: dependency }),
  };
}
