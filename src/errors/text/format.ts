import { cleanLabel } from '../../redaction/clean-text.ts';
import { redactCode, redactText } from '../../redaction/text.ts';
import { checkOptions, invalid } from '../../runtime/show.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { sharedTail } from '../../stack/shared-tail.ts';
import { HEADINGS } from '../../wire/chain.ts';
import { type Data, Normalizer } from '../normalize/data.ts';
import type { Secrets } from '../normalize/secrets.ts';
import { type NormalizedError, normalizeTree, ownMessage, PRINT_LIMITS, shownFields } from '../normalize/tree.ts';
import { readCauses } from '../read/walk.ts';
import { frameText, headerText } from '../stacks/frame-text.ts';
import { FRAME_FILTERS, type Frame, type FrameFilter, filterFrames, ownFrames } from '../stacks/frames.ts';

export interface FormatOptions extends FrameFilter {
  /** `message`: the messages alone. `locations`: one place per layer. `full`, the default: everything. */
  style?: 'message' | 'locations' | 'full';
  /** A number of spaces, or the text itself. Default 4. */
  indent?: number | string;
  /** Shows file names without their folders. */
  baseNames?: boolean;
  /** Leaves out causes, children and earlier failures. */
  firstOnly?: boolean;
  /** Adds terminal colours. */
  color?: boolean;
}

type Node = NormalizedError<Data>;

const STYLES = ['message', 'locations', 'full'];
const COLOURS = { red: [31, 39], bold: [1, 22], dim: [2, 22] } as const;

/**
 * Any thrown value as redacted text for a person.
 *
 * @example
 * console.error(formatError(err, { source: true, color: process.stderr.isTTY }));
 */
export function formatError(value: unknown, options: FormatOptions = {}): string {
  checkOptions('formatError', options, ['style', 'indent', 'baseNames', 'firstOnly', 'color', ...FRAME_FILTERS]);
  const { style = 'full', firstOnly } = options;
  if (!STYLES.includes(style)) throw invalid('style', "'message', 'locations' or 'full'", style);
  const normalizer = new Normalizer(PRINT_LIMITS);
  const root = normalizeTree(readCauses(value, PRINT_LIMITS.causes), normalizer, (node) =>
    normalizer.fields(shownFields(node, PRINT_LIMITS), { redact: true, opaque: !node.view.isOurs }),
  );
  // The other errors are read all the same, because the first may repeat a secret of theirs.
  const shown = firstOnly ? { ...root, below: { cause: [], child: [], previous: [] }, omitted: 0 } : root;
  if (style === 'message') return fullMessage(shown);
  return new Printer(options, normalizer.secrets).linesOf(shown, '', []).join('\n');
}

/** The messages of an error, its children and its causes, each said once. */
function fullMessage({ view, message, below }: Node): string {
  let text = message;
  for (const members of [below.child, below.cause]) {
    const said = members.filter(({ repeats }) => !repeats).map(fullMessage);
    const inner = members === below.cause ? (members[0]?.message ?? '') : '';
    // A layer's message ends in the message of its cause, and goes on as the cause's full message does.
    if (inner && text.endsWith(inner) && said[0]?.startsWith(inner)) text += said[0].slice(inner.length);
    else text = [text, said.filter((other) => !text.includes(other)).join('; ')].filter(Boolean).join(': ');
  }
  return text || cleanLabel(view.name);
}

class Printer {
  readonly #options: FormatOptions;
  readonly #indent: string;
  readonly #secrets: Secrets;

  constructor(options: FormatOptions, secrets: Secrets) {
    const { indent = 4 } = options;
    if (typeof indent !== 'string' && !(indent >= 0)) throw invalid('indent', 'a number of spaces or a text', indent);
    this.#options = options;
    this.#secrets = secrets;
    this.#indent = typeof indent === 'string' ? indent : ' '.repeat(indent);
  }

  /** `outer` holds the frames of the enclosing error, against which shared ones are folded. */
  linesOf(node: Node, label: string, outer: readonly StackFrame[]): string[] {
    const { view, message, below, omitted, repeats } = node;
    const name = cleanLabel(view.name);
    const isFull = this.#options.style !== 'locations';
    const title =
      isFull || view.kind !== 'layer' ? headerText(name, message) : ownMessage(message, below.cause[0]?.message);
    if (repeats) return [`${label}[shown above: ${title.split('\n', 1)[0]}]`];

    const frames = filterFrames(ownFrames(view), this.#options);
    const enclosing = frames.length > 1 ? frames : outer;
    const body = [
      ...(isFull ? [...this.#folded(frames, outer), ...this.#details(node)] : this.#location(frames)),
      ...below.child.flatMap((child) => this.linesOf(child, HEADINGS.child, enclosing)),
      ...below.previous.flatMap((previous) => this.linesOf(previous, HEADINGS.previous, enclosing)),
      ...(omitted > 0 ? [this.#paint('dim', `... ${omitted} more ${omitted === 1 ? 'error' : 'errors'}`)] : []),
    ];
    return [
      ...(this.#paint('bold', label) + this.#paint('red', title || name)).split('\n'),
      ...body.map((line) => this.#indent + line),
      ...below.cause.flatMap((cause) => this.linesOf(cause, isFull ? HEADINGS.cause : '', enclosing)),
    ];
  }

  /** The lines under an error's frames: its identity and attributes, written as Node writes an object. */
  #details({ view, data }: Node): string[] {
    const hasData = Object.keys(data).length > 0;
    if (!hasData && view.kind !== 'fault') return [];
    const details = view.isOurs
      ? { id: cleanLabel(view.id), type: cleanLabel(view.type), ...(hasData && { attributes: data }) }
      : data;
    const { inspect } = process.getBuiltinModule('node:util');
    const limits = { depth: null, maxArrayLength: null, breakLength: 110, compact: 5 };
    return inspect(details, { ...limits, colors: this.#options.color }).split('\n');
  }

  #location(frames: readonly Frame[]): string[] {
    const frame = frames.find(({ inApp }) => inApp) ?? frames[0];
    return frame ? this.#frame(frame) : [];
  }

  #folded(frames: readonly Frame[], outer: readonly StackFrame[]): string[] {
    const end = frames.length - sharedTail(frames, outer).count;
    const lines = frames.slice(0, end).flatMap((frame) => this.#frame(frame));
    const omitted = frames.at(-1)?.omitted;
    if (end < frames.length) lines.push(this.#paint('dim', `... ${frames.length - end} more`));
    if (omitted) lines.push(this.#paint('dim', `... ${omitted} not shown`));
    return lines;
  }

  #frame(frame: Frame): string[] {
    const file = this.#options.baseNames ? frame.file?.split(/[/\\]/).at(-1) : frame.file;
    const text = `at ${frameText({ ...frame, file: file && redactText(file) })}`;
    return [frame.inApp ? text : this.#paint('dim', text), ...this.#excerpt(frame)];
  }

  #excerpt({ source, line = 0 }: Frame): string[] {
    if (!source) return [];
    const width = String(line + source.after.length).length;
    return [...source.before, source.line, ...source.after].map((code, index) => {
      const number = line - source.before.length + index;
      const text =
        `${number === line ? '>' : ' '} ${String(number).padStart(width)} | ${this.#secrets.removeFrom(redactCode(code))}`.trimEnd();
      return this.#indent + this.#paint(number === line ? 'bold' : 'dim', text);
    });
  }

  #paint(colour: keyof typeof COLOURS, text: string): string {
    const [on, off] = COLOURS[colour];
    return this.#options.color && text ? `\u001b[${on}m${text}\u001b[${off}m` : text;
  }
}
