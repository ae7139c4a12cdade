import type { ChainEntry } from '../../wire/chain.ts';
import { categoryOf } from '../../wire/error-type.ts';
import { fingerprintOf, foreignFingerprint } from '../../wire/fingerprint.ts';
import { titleOf } from '../../wire/title.ts';
import { entriesOf } from './entries.ts';
import type { Thrown } from './format.ts';
import { node } from './formats/node.ts';
import { type Reading, readKnown, readUnknown } from './read.ts';

/** What a plain OpenTelemetry SDK says about an error. */
export interface ForeignReport {
  /** `exception.type` */
  readonly type?: string | undefined;
  /** `exception.message`, or else a log record's body. */
  readonly message?: string | undefined;
  /** `exception.stacktrace` */
  readonly stacktrace?: string | undefined;
  /** `telemetry.sdk.language` */
  readonly language?: string | undefined;
  /** `error.type` */
  readonly errorType?: string | undefined;
}

export interface Description {
  readonly id: string;
  readonly type: string;
  readonly title: string;
  readonly fingerprint: string;
  /** Never empty. */
  readonly errors: ChainEntry[];
}

const MAX_NAME = 256;
const CLASS_NAME = /^[A-Z][A-Za-z\d]*[a-z][A-Za-z\d]*$/;
/** `error.type` may hold an HTTP status or the conventions' word for "no idea". Neither says what happened. */
const VAGUE_ERROR_TYPE = /^(?:\d*|_OTHER)$/;

/** Identifies and groups an error that did not come from our SDK. Takes any text, in bounded time. */
export function describeForeign(report: ForeignReport): Description {
  const reading = read(report);
  const { error } = reading;
  const errorType = report.errorType?.trim().slice(0, MAX_NAME) ?? '';
  const declared = VAGUE_ERROR_TYPE.test(errorType) ? undefined : errorType;
  error.name ||= declared ?? '';

  const path = causalPath(error);
  const id = error.code ?? declared ?? (error.name || 'Error');
  const type = categoryOf(error.name, id);
  return {
    id,
    type,
    title: titleOf(error.name, path.find(({ message }) => message.trim() !== '')?.message ?? ''),
    fingerprint: fingerprintOfPath(path, reading),
    errors: entriesOf(error).map((entry, index) => (index === 0 ? { ...entry, id, type } : entry)),
  };
}

/** The stack text's reading, corrected by the attributes, which are exact where the text is ambiguous. */
function read({ type = '', message = '', stacktrace = '', language }: ForeignReport): Reading {
  // Many loggers append the stack to the body instead of setting the attribute.
  const inBody = stacktrace.trim() === '' && message.includes('\n') ? readKnown(message, '', language) : undefined;
  const reading = inBody ?? readKnown(stacktrace, message, language) ?? readUnknown(stacktrace, message);
  const { error } = reading;
  if (message !== '' && !(inBody && error.message)) error.message = message;

  const stated = type.trim().slice(0, MAX_NAME);
  // The JavaScript SDK puts an error's `code`, when it has one, in place of its class.
  const isCode = reading.format === node && error.name !== '' && stated !== error.name && !CLASS_NAME.test(stated);
  if (!isCode) error.name = stated || error.name.slice(0, MAX_NAME);
  else if (/\D/.test(stated)) error.code = stated;
  return reading;
}

/** From the outermost error to the one that started it all. A group is followed through its first member. */
function causalPath(outermost: Thrown): Thrown[] {
  const path: Thrown[] = [];
  for (let error: Thrown | undefined = outermost; error; error = error.cause ?? error.members[0]) path.push(error);
  return path;
}

/** Frameworks wrap every failure in the same exception at the same place, so the causes count too. */
function fingerprintOfPath(path: readonly Thrown[], { format, lines }: Reading): string {
  const errors = path.map((error) => ({ error, frames: format.stableFrames?.(error.frames) ?? error.frames }));
  const located = errors.map(({ frames }) => frames.some((frame) => frame.inApp));
  const anyLocated = located.includes(true);
  const parts = errors.flatMap(({ error, frames }, index) => {
    // Python and .NET qualify the class on a span event and not on a log record.
    const name = error.name.slice(error.name.lastIndexOf('.') + 1);
    // Where the app's own frames are known, the wording of a library's wrapper or cause would only split the group.
    if (anyLocated && !located[index]) return [name, error.code ?? ''];
    return [foreignFingerprint({ ...error, name, frames }), ...(format.distinguish?.(error, lines) ?? [])];
  });
  // A lone error keeps the fingerprint that our SDK gives it.
  return parts.length === 1 ? parts.join('') : fingerprintOf(parts);
}
