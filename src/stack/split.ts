export interface SplitStack {
  /** All that stands before the frames, without the last line end. The whole text if there are no frames. */
  readonly header: string;
  /** The first error's frame lines, joined by `\n`. Empty if there are none. */
  readonly trace: string;
}

interface Block {
  readonly start: number;
  readonly end: number;
}

// A line of prose such as "at least one is required" is no frame: a frame ends in a position or a stand-in for one.
const FRAME_LINE =
  /[ \t]*at (?![\d:]+\)?(?:\r|\n|$))[^\n]*(?::\d+|:0x[\da-f]+|<anonymous>|\bnative|\((?:index \d+|unknown location)|\.[cm]?[jt]sx?(?=\)))\)?(?: \{|,)?[ \t\r]*(?:\n|$)/y;
/** After such a line, grpc-js, Puppeteer and mysql add the stack of the call that failed. */
const CONTINUATION = /\n(?:for call at| {2}-- ASYNC --| {4}-{20})\r?(?=\n {4}at )/g;
const FOLDED_LINE = /[ \t]*\.\.\. \d+ lines? matching[^\n]*\n/y;
const FOLDED_LINES = /^[ \t]*\.\.\. [^\n]*\n/gm;
const INDENT_AND_AT = /[ \t]*at /y;
const CAUSED_BY = /\s*caused by\b/iy;
const OPENS_ANOTHER_TRACE = /[Cc]aused by|\[cause\]|Error|Exception|:\r?$|^[ \t]*(?:[A-Z][\w .]{0,60}: |-{4})/m;

/**
 * Separates a stack into its header and the frame lines of its first error, in linear time. Give the error's `message`
 * when it is known: that is the only sure way to tell real frames from a message that quotes some.
 */
export function splitStack(stack: string, message?: string): SplitStack {
  if (stack.search(CONTINUATION) < 0) return splitFirstRun(stack, message);
  const from = message === undefined ? 0 : Math.max(endOfMessage(stack, message), 0);
  return splitFirstRun(stack.slice(0, from) + joinContinuations(stack.slice(from)), message);
}

/** Removes the lines with which a library parts its own frames from those of the app's call. */
export function joinContinuations(stack: string): string {
  return stack.replace(CONTINUATION, '');
}

/** As `splitStack`, but it takes only one unbroken run of frames. */
export function splitFirstRun(stack: string, message?: string): SplitStack {
  const messageEnd = message === undefined ? -1 : endOfMessage(stack, message);
  const block = messageEnd < 0 ? guessBlock(stack, skipQuotedFrames(stack, message)) : blockAfter(stack, messageEnd);
  if (!block) return { header: stack, trace: '' };

  const headerEnd = block.start - (stack[block.start - 2] === '\r' ? 2 : 1);
  let trace = stack.slice(block.start, block.end);
  if (trace.includes('\r')) trace = trace.replaceAll('\r', '');
  if (trace.includes(' ... ')) trace = trace.replace(FOLDED_LINES, '');
  return { header: stack.slice(0, Math.max(headerEnd, 0)), trace };
}

/** Where the message ends if the stack opens with `Name: message` or with the message alone, else -1. */
function endOfMessage(stack: string, message: string): number {
  const firstLineEnd = lineEnd(stack, 0);
  const colon = stack.indexOf(': ');
  const named = colon >= 0 && colon < firstLineEnd;
  if (message === '') return named ? -1 : firstLineEnd;
  const start = named && stack.startsWith(message, colon + 2) ? colon + 2 : stack.startsWith(message) ? 0 : -1;
  const end = start + message.length;
  return start >= 0 && (end === stack.length || stack[end] === '\n' || stack[end] === '\r') ? end : -1;
}

function blockAfter(stack: string, messageEnd: number): Block | undefined {
  const next = lineEnd(stack, messageEnd) + 1;
  if (stack.startsWith('    at ', next)) {
    const end = endOfBlock(stack, next, '    at ');
    // V8's own layout needs no closer look, which keeps the hot path free of the frame pattern.
    if (end === stack.length || matchesAt(FRAME_LINE, stack, next)) return { start: next, end };
  }
  return matchesAt(CAUSED_BY, stack, messageEnd) ? undefined : guessBlock(stack, next);
}

/** For a message that was edited after the stack was made: the offset past the frame lines that the two still share. */
function skipQuotedFrames(stack: string, message = ''): number {
  const start = nextFrameLine(stack, 0);
  if (start < 0 || message.includes(stack)) return 0;
  const line = stack.slice(start, lineEnd(stack, start));
  const whole = message.indexOf(`${line}\n`);
  const quoted = whole < 0 ? message.indexOf(line) : whole;
  if (quoted < 0) return 0;
  let shared = 0;
  while (start + shared < stack.length && stack[start + shared] === message[quoted + shared]) shared++;
  const end = start + shared;
  return end === lineEnd(stack, end) ? end + 1 : stack.lastIndexOf('\n', end) + 1;
}

/** The first run of frames, unless more follow with no new error in between: then that run was part of the message. */
function guessBlock(stack: string, from: number): Block | undefined {
  let start = nextFrameLine(stack, from);
  if (start < 0) return undefined;
  for (;;) {
    matchesAt(INDENT_AND_AT, stack, start);
    const end = endOfBlock(stack, start, stack.slice(start, INDENT_AND_AT.lastIndex));
    const next = nextFrameLine(stack, end + 1);
    if (next < 0 || OPENS_ANOTHER_TRACE.test(stack.slice(end, next))) return { start, end };
    start = next;
  }
}

function endOfBlock(stack: string, start: number, prefix: string): number {
  let end = lineEnd(stack, start);
  while (end < stack.length) {
    let next = end + 1;
    if (!stack.startsWith(prefix, next)) {
      // `util.inspect` replaces the frames that an error shares with its cause by one line.
      if (!matchesAt(FOLDED_LINE, stack, next) || !stack.startsWith(prefix, FOLDED_LINE.lastIndex)) break;
      next = FOLDED_LINE.lastIndex;
    }
    end = lineEnd(stack, next);
  }
  return end;
}

function nextFrameLine(stack: string, from: number): number {
  for (let start = from; start < stack.length; start = lineEnd(stack, start) + 1) {
    if (matchesAt(FRAME_LINE, stack, start)) return start;
  }
  return -1;
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

function matchesAt(sticky: RegExp, text: string, index: number): boolean {
  sticky.lastIndex = index;
  return sticky.test(text);
}
