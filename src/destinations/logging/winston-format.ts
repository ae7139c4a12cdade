import { get, isError } from '../../errors/read/access.ts';
import { NO_EVENT } from '../../record/event-id.ts';
import { eventIdOf } from '../../record/record.ts';
import { redactText } from '../../redaction/text.ts';
import { WIRE } from '../../wire/attributes.ts';
import { type LoggedError, loggedError } from './logged-error.ts';
import { replaceErrors } from './nested.ts';

type Info = Record<string | symbol, unknown>;

const LEVEL = Symbol.for('level');
const MESSAGE = Symbol.for('message');
const SPLAT = Symbol.for('splat');
const FRAME = /\n\s+at /;

/** A copy of winston's `info` in which each error, wherever winston has put it, is redacted data. */
export function formatErrors(info: Info): Info {
  const found = new Map<unknown, LoggedError>();
  const describe = (error: unknown): LoggedError => {
    const described = found.get(error) ?? loggedError(error);
    found.set(error, described);
    return described;
  };
  const line = replaceErrors(isError(info) ? fromError(info, info, describe) : lift(info, describe), describe) as Info;
  if (found.size === 0) return info;

  if (Array.isArray(line[SPLAT])) line[SPLAT] = replaceErrors(line[SPLAT], describe);
  for (const key of ['message', 'stack']) if (typeof line[key] === 'string') line[key] = cleanQuotes(line[key], found);
  // An error that is both recorded and logged then counts once wherever the two meet.
  const eventId = Array.from(found.keys(), eventIdOf).find((id) => id && id !== NO_EVENT);
  if (eventId) line[WIRE.eventId] ??= eventId;
  return line;
}

/** winston and apps quote an error's message in the line's, and winston's exception handler quotes its stack. */
function cleanQuotes(text: string, found: Map<unknown, LoggedError>): string {
  let cleaned = text;
  for (const [error, { message, stack }] of found) {
    if (text === message || text === stack) return text;
    const rawStack = get(error, 'stack');
    const raw = typeof rawStack === 'string' && cleaned.includes(rawStack) ? rawStack : get(error, 'message');
    if (raw && typeof raw === 'string') cleaned = cleaned.split(raw).join(raw === rawStack ? stack : message);
  }
  return redactText(cleaned);
}

/** Undoes the ways in which winston spreads a directly logged error over a line. */
function lift(info: Info, describe: (error: unknown) => LoggedError): Info {
  const { message, stack } = info;
  // `logger.log({ level, message: error })`, or an error without a message.
  if (isError(message)) {
    const error = describe(message);
    return { ...info, message: error.message, stack: error.stack, error };
  }
  // `logger.error('text', error)`: winston has copied the error's fields into the line.
  const argument = Array.isArray(info[SPLAT]) ? info[SPLAT].find(isError) : undefined;
  if (argument) {
    const line = { ...info };
    const copied = (key: string) => key !== 'level' && key !== 'message' && line[key] === get(argument, key);
    for (const key of Object.keys(line)) if (copied(key)) delete line[key];
    // The error leaves the arguments too, because `format.splat` would copy its fields in again.
    if (stack === get(argument, 'stack')) line[SPLAT] = (info[SPLAT] as unknown[]).filter((each) => each !== argument);
    const error = describe(argument);
    return { error, ...line, stack: error.stack };
  }
  // A child logger or `format.errors` has turned the error into a plain object, and only its stack names the class.
  if (typeof stack === 'string' && FRAME.test(stack) && !isError(info.error)) {
    return fromError(info, { name: /^[\w$]+/.exec(stack)?.[0] ?? 'Error', ...info }, describe);
  }
  return info;
}

/** Here winston has mixed its own fields with the error's. Simple ones stay on the line, in their redacted form. */
function fromError(info: Info, thrown: unknown, describe: (error: unknown) => LoggedError): Info {
  const { attributes: { level, ...attributes } = {}, ...error } = describe(thrown);
  const line: Info = {};
  for (const key of Object.keys(info)) if (key in attributes) line[key] = attributes[key];
  for (const key of Object.getOwnPropertySymbols(info)) if (key !== MESSAGE) line[key] = info[key];
  return {
    ...line,
    level: info.level ?? info[LEVEL],
    message: error.message,
    stack: error.stack,
    error: Object.keys(attributes).length > 0 ? { ...error, attributes } : error,
  };
}
