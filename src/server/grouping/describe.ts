import { joinContinuations } from '../../stack/split.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { categoryOf, isSqlState } from '../../wire/error-type.ts';
import { fingerprintOf } from '../../wire/fingerprint.ts';
import { detailsOf } from '../../wire/grouping/details.ts';
import { fingerprintOfPath } from '../../wire/grouping/fingerprint.ts';
import { causalPathOf, type Headline, headlineOf } from '../../wire/grouping/headline.ts';
import { titleOf } from '../../wire/title.ts';
import { entriesOf } from './entries.ts';
import { causalPath, type Format, type Thrown, thrown } from './format.ts';
import { browser } from './formats/browser.ts';
import { node } from './formats/node.ts';
import { previousFingerprintOf } from './previous.ts';
import { FIRST_FORMATS, FORMATS, formatFor, type ParsedReport, readKnown, readUnknown } from './read.ts';

/** What a plain OpenTelemetry SDK says about an error. */
export interface ForeignReport extends Sender {
  /** `exception.type` */
  readonly type?: string | undefined;
  /** `exception.message`, or else a log record's body. */
  readonly message?: string | undefined;
  /** `exception.stacktrace` */
  readonly stacktrace?: string | undefined;
  /** `error.type` */
  readonly errorType?: string | undefined;
}

export interface Sender {
  /** `telemetry.sdk.language` */
  readonly language?: string | undefined;
  /** The name of the logger, which OTLP sends as the scope's. */
  readonly logger?: string | undefined;
}

export interface Description extends Headline {
  readonly fingerprint: string;
  /** The group that release 0.1 gave the same report, which may be the same. */
  readonly previousFingerprint?: string;
  /** Never empty. */
  readonly errors: ChainEntry[];
}

const MAX_NAME = 256;
const CLASS_NAME = /^[A-Z][A-Za-z\d]*[a-z][A-Za-z\d]*$/;
/** `error.type` may hold an HTTP status or the conventions' word for "no idea". Neither says what happened. */
const VAGUE_ERROR_TYPE = /^(?:\d*|_OTHER)$/;

/** Identifies and groups an error that came as text, and not from our SDK. It takes any text, in bounded time. */
export function describeForeign(report: ForeignReport): Description {
  const stacktrace = joinContinuations(report.stacktrace ?? '');
  const reading = read({ ...report, stacktrace }, FORMATS);
  const isReadAsBefore = stacktrace === (report.stacktrace ?? '') && !isNewFormat(reading.format);
  const previousFingerprint = previousFingerprintOf(isReadAsBefore ? reading : read(report, FIRST_FORMATS));
  const { error } = reading;
  addNumericCode(error, report.type ?? '');

  const [first, ...others] = entriesOf(error) as [ChainEntry, ...ChainEntry[]];
  const id = error.code ?? declaredType(report) ?? first.id;
  const errors: [ChainEntry, ...ChainEntry[]] = [{ ...first, id, type: categoryOf(error.name, id) }, ...others];
  const fingerprint = fingerprintFor(causalPath(error), reading, report);
  // A chain entry always has a name, but the title of a plain log line shows none.
  const title = error.name === '' && error.message.trim() !== '' ? { title: titleOf('', error.message) } : undefined;
  return { ...headlineOf(errors), ...title, fingerprint, previousFingerprint, errors };
}

/**
 * Identifies and groups an error that came as frames and causes, by the rules that apply to the same error as text.
 * An entry's `id` is its code, or else empty or its name. Its `type` may be empty.
 */
export function describeChain(chain: readonly ChainEntry[], sender: Sender = {}): Description {
  const format = formatFor(sender.language);
  const errors = withOrigins(chain, format).map((entry) => {
    const name = entry.name || 'Error';
    const type = entry.type === '' || entry.type === 'unknown' ? categoryOf(name, entry.id) : entry.type;
    return { ...entry, name, id: entry.id || name, type };
  }) as [ChainEntry, ...ChainEntry[]];
  const path = causalPathOf(errors).map(thrownOf);
  const fingerprint = fingerprintFor(path, { format, lines: [] }, sender);
  const [{ name = '', message = '' } = {}] = chain;
  const title = name === '' && message.trim() !== '' ? { title: titleOf('', message) } : undefined;
  return { ...headlineOf(errors), ...title, fingerprint, errors };
}

/** Some of Sentry's SDKs mark no frame as the app's until they are told its packages. */
function withOrigins(chain: readonly ChainEntry[], { isInApp }: Format): readonly ChainEntry[] {
  if (!isInApp || chain.some(({ frames }) => frames.some(({ inApp }) => inApp))) return chain;
  return chain.map((entry) => ({
    ...entry,
    frames: entry.frames.map((frame) => ({ ...frame, inApp: frame.function !== undefined && isInApp(frame.function) })),
  }));
}

/** What grouping reads from one entry of a chain. */
export function thrownOf({ name, id, message, frames, attributes }: ChainEntry): Thrown {
  const details = attributes && detailsOf((path) => attributes[path.join('.')]);
  return { ...thrown(name, message, [...frames]), code: id === name ? undefined : id, details };
}

/**
 * In Python, an error that is made for a group or as a cause, and never raised, has no frames. The wrapper's throw site
 * stands for it, and its message is often a bare value.
 */
export function isMadeInPlace(error: Pick<ChainEntry, 'frames'>, outermost: Pick<ChainEntry, 'frames'>): boolean {
  return error.frames.length === 0 && outermost.frames.some(({ inApp, file }) => inApp && file?.endsWith('.py'));
}

function fingerprintFor(
  path: readonly Thrown[],
  { format, lines }: Omit<ParsedReport, 'error'>,
  sender: Sender,
): string {
  // Chrome prints stacks as Node does, but its errors belong with those of the other browsers.
  const { stableFrames } = sender.language === 'webjs' && format === node ? browser : format;
  const fingerprint = fingerprintOfPath(
    path.map((error) => ({
      ...error,
      message: isMadeInPlace(error, path[0] as Thrown) ? '' : error.message,
      frames: stableFrames?.(error.frames) ?? error.frames,
      extra: format.distinguish?.(error, lines),
    })),
  );
  // Without frames, the logger is all that is known about where a line such as "request failed" comes from.
  const isPlaceless = path.every(({ frames }) => frames.length === 0);
  return sender.logger && isPlaceless ? fingerprintOf([fingerprint, sender.logger]) : fingerprint;
}

/** The stack text's reading, corrected by the attributes, which are exact where the text is ambiguous. */
function read(report: ForeignReport, formats: readonly Format[]): ParsedReport {
  const { type = '', message = '', stacktrace = '', language } = report;
  // Many loggers append the stack to the body instead of setting the attribute.
  const mayBeInBody = stacktrace.trim() === '' && message.includes('\n');
  const inBody = mayBeInBody ? readKnown(message, '', language, formats) : undefined;
  const reading = inBody ?? readKnown(stacktrace, message, language, formats) ?? readUnknown(stacktrace, message);
  const { error } = reading;
  if (message !== '' && !(inBody && error.message)) error.message = message;

  const stated = type.trim().slice(0, MAX_NAME);
  // The JavaScript SDK puts an error's `code`, when it has one, in place of its class.
  const isCode = reading.format === node && error.name !== '' && stated !== error.name && !CLASS_NAME.test(stated);
  if (!isCode) error.name = stated || error.name.slice(0, MAX_NAME);
  else if (/\D/.test(stated)) error.code = stated;
  error.name ||= declaredType(report) ?? '';
  return reading;
}

/** A number in place of the class is a code too. It tells groups apart, but only PostgreSQL's makes a good id. */
function addNumericCode(error: Thrown, type: string): void {
  if (!/^\d{1,10}$/.test(type) || error.name === type) return;
  if (isSqlState(error.name, type)) error.code = type;
  else error.details = [`code ${type}`];
}

function declaredType({ errorType = '' }: ForeignReport): string | undefined {
  const type = errorType.trim().slice(0, MAX_NAME);
  return VAGUE_ERROR_TYPE.test(type) ? undefined : type;
}

function isNewFormat(format: Format): boolean {
  return FORMATS.includes(format) && !FIRST_FORMATS.includes(format);
}
