import type { StackFrame } from '../../stack/frame.ts';

/** One error as a stack text describes it, with those that hang on it. */
export interface Thrown {
  /** The class name; empty if the text gives none. */
  name: string;
  message: string;
  code?: string | undefined;
  /** What its other fields say, as `detailsOf` gives it. */
  details?: readonly string[] | undefined;
  /** Throw site first. */
  frames: StackFrame[];
  cause?: Thrown | undefined;
  /** Earlier failures, such as the error that was being handled when this one was thrown. */
  previous: Thrown[];
  /** The errors that this one gathers. */
  members: Thrown[];
  /** Failures of the clean-up after this one. */
  suppressed: Thrown[];
}

/** The way one runtime prints its errors. */
export interface Format {
  /** Its values of the `telemetry.sdk.language` resource attribute. */
  readonly languages: readonly string[];
  /** The outermost error, or nothing if the lines are not in this format. */
  parse(lines: readonly string[]): Thrown | undefined;
  /** The frames without what changes from build to build, such as the numbers in generated names. */
  stableFrames?(frames: readonly StackFrame[]): StackFrame[];
  /** Whether a function is the app's, for frames that came as data and do not say. */
  isInApp?(name: string): boolean;
  /** What tells two errors apart where class and in-app frames are not enough. */
  distinguish?(error: Thrown, lines: readonly string[]): string[];
}

const HEADING = /^([\p{L}_$][\p{L}\d_$.+`<>\\]*(?:::\w+)*)(?::(?: |$)|$)/u;

export function thrown(name: string, message: string, frames: StackFrame[] = []): Thrown {
  return { name, message, frames, previous: [], members: [], suppressed: [] };
}

/** From the outermost error to the one that started it all. A group is followed through its first member. */
export function causalPath(outermost: Thrown): Thrown[] {
  const path: Thrown[] = [];
  for (let error: Thrown | undefined = outermost; error; error = error.cause ?? error.members[0]) path.push(error);
  return path;
}

/** An error from `Name: message` or a bare name. Other text is all message. */
export function fromHeading(heading: string): Thrown {
  const [prefix = '', name = ''] = HEADING.exec(heading) ?? [];
  return thrown(name, heading.slice(prefix.length));
}

/**
 * The outermost error from the lines before the first frame. A logger may have put its own words first, so it starts
 * at the first line that names an exception class, if any does.
 */
export function fromPreamble(lines: readonly string[]): Thrown {
  const start = lines.findIndex((line) => /^[\w$.+`]*(?:Exception|Error|Throwable)(?::|$)/.test(line));
  const error = fromHeading(lines[Math.max(start, 0)] ?? '');
  error.message = [error.message, ...lines.slice(Math.max(start, 0) + 1)].join('\n');
  return error;
}

/** An app that is installed like a library has no in-app frames. Its errors are then told apart by their throw site. */
export function libraryThrowSite({ frames }: Thrown): string[] {
  const site = frames.some((frame) => frame.inApp) ? undefined : frames[0]?.function;
  return site === undefined ? [] : [site.replace(/\d+/g, '')];
}
