import type { SourceExcerpt, StackFrame } from '../../stack/frame.ts';
import { originOf } from '../../stack/origin.ts';
import { pathOf } from '../../stack/path.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { type Fields, isFields, listOf } from '../../wire/json.ts';
import type { Redactor } from './redactor.ts';
import { fieldsOf, pairsOf, textOf } from './shapes.ts';

const MAX_FRAMES = 250;
const MAX_FILE_LENGTH = 1024;
const CONTEXT_LINES = 5;

const NO_FILE = /^(?:<anonymous>|\[?native(?: code)?\]?|eval code|)$/;
/** These SDKs give the class or package in `module`. A printed stack of the same language has it in the function's name. */
const QUALIFIED_BY_MODULE = ['go', 'java'];
/** Go's SDK marks the modules that an app depends on as the app's own. */
const DEPENDENCY = /[/\\](?:site|dist)-packages[/\\]([^/\\.]+)|\/pkg\/mod\/([^@]{1,200})@v\d/;

/** The frames of a Sentry stack trace in our form and order, and how many outer ones were left out. */
export function framesOf(
  stacktrace: unknown,
  platform: string,
  redactor: Redactor,
): Pick<ChainEntry, 'frames' | 'omittedFrames'> {
  const all = listOf(isFields(stacktrace) ? stacktrace.frames : stacktrace).filter(isFields);
  const kept = all.slice(-MAX_FRAMES).reverse();
  const isMarked = kept.some((frame) => frame.in_app === true);
  const isJavaScript = platform === 'javascript' || platform === 'node';

  const frames = kept.map((frame, index): StackFrame => {
    const file = fileOf(frame);
    const origin = originOf(file);
    const [, python, go] = DEPENDENCY.exec(file ?? '') ?? [];
    // Where the SDK has marked no frame as the app's, the file's path decides, as it does for a printed stack.
    const mayBeInApp = isMarked ? frame.in_app === true : origin.inApp && (isJavaScript || frame.in_app !== false);
    const inApp = mayBeInApp && !go && (isMarked || !python);
    return {
      function: functionOf(frame, platform),
      file: file && redactUrl(file, redactor),
      line: positionOf(frame.lineno),
      column: positionOf(frame.colno),
      inApp,
      package: inApp ? undefined : (origin.package ?? python ?? go),
      source: inApp || index === 0 ? sourceOf(frame, redactor) : undefined,
      vars: pairsOf(frame.vars).length > 0 ? redactor.variables(pairsOf(frame.vars)) : undefined,
    };
  });
  return { frames, omittedFrames: all.length - kept.length || undefined };
}

/** Gives each frame the debug id that the event lists for its script. */
export function withDebugIds(chain: ChainEntry[], event: Fields, redactor: Redactor): ChainEntry[] {
  const images = listOf(fieldsOf(event.debug_meta).images).filter(isFields);
  const scripts = images.filter(({ type, code_file, debug_id }) => type === 'sourcemap' && code_file && debug_id);
  if (scripts.length === 0) return chain;
  const ids = new Map<string | undefined, string>(
    scripts.map((image) => [redactUrl(pathOf(textOf(image.code_file)), redactor), textOf(image.debug_id).slice(0, 64)]),
  );
  return chain.map((entry) => ({
    ...entry,
    frames: entry.frames.map((frame) => ({ ...frame, debugId: ids.get(frame.file) })),
  }));
}

function fileOf(frame: Fields): string | undefined {
  const file = textOf(frame.abs_path) || textOf(frame.filename);
  return NO_FILE.test(file) ? undefined : pathOf(file);
}

/** An inline script has the URL of its page, whose query may hold a token. Other paths stay exact, for grouping. */
function redactUrl(file: string, redactor: Redactor): string {
  return /^https?:.*[?#]/.test(file) ? redactor.text(file, MAX_FILE_LENGTH) : file;
}

function functionOf(frame: Fields, platform: string): string | undefined {
  const name = textOf(frame.function);
  if (name === '' || name === '?') return undefined;
  const module = QUALIFIED_BY_MODULE.includes(platform) && textOf(frame.module);
  return module ? `${module}.${name}` : name;
}

function positionOf(value: unknown): number | undefined {
  return Number(textOf(value)) || undefined;
}

function sourceOf(frame: Fields, redactor: Redactor): SourceExcerpt | undefined {
  if (typeof frame.context_line !== 'string') return undefined;
  const clean = (line: unknown) => redactor.sourceLine(textOf(line));
  return {
    before: listOf(frame.pre_context).slice(-CONTEXT_LINES).map(clean),
    line: clean(frame.context_line),
    after: listOf(frame.post_context).slice(0, CONTEXT_LINES).map(clean),
  };
}
