import type { SentryEvent, SentryException } from '../../wire/sentry.ts';
import { shorten } from '../../wire/title.ts';
import { stackJson } from './envelope.ts';

const MAX_TAG_LENGTH = 199;
/** Sentry refuses an event above 1 MiB. The rest is left for what the app's scope adds. */
const MAX_EVENT_BYTES = 768 * 1024;
/** A character takes at most this many bytes as JSON, when it is written as an escape. */
const WORST_BYTES = 6;

/** Sentry discards a tag that is empty, has a line break or reaches 200 characters. */
export function tagValue(text: string): string {
  return shorten(text.replace(/[\r\n]+/g, ' '), MAX_TAG_LENGTH) || 'unknown';
}

/**
 * The event itself if it is small enough. Else it loses source lines and variables first, and then outer frames, old
 * breadcrumbs and the ends of texts.
 */
export function fitEvent(event: SentryEvent): SentryEvent {
  if (roughLength(event) * WORST_BYTES <= MAX_EVENT_BYTES) return event;
  let fitted = event;
  for (let room = 16_384; room >= 16 && Buffer.byteLength(JSON.stringify(fitted)) > MAX_EVENT_BYTES; room /= 2) {
    fitted = {
      ...event,
      breadcrumbs: event.breadcrumbs?.slice(-Math.ceil(room / 512)),
      extra: { ...shortenFields(event.extra, room), 'faultline.truncated': true },
      exception: { values: event.exception.values.map((exception) => shortenException(exception, room)) },
    };
  }
  return fitted;
}

/** Lets the usual small event pass without being serialised just to be measured. */
function roughLength({ extra, exception, user, breadcrumbs = [] }: SentryEvent): number {
  let length = fieldsLength(extra) + fieldsLength(user);
  for (const { message = '', data } of breadcrumbs) length += 100 + message.length + fieldsLength(data);
  for (const { type, value, mechanism, stacktrace } of exception.values) {
    length += 200 + type.length + value.length + fieldsLength(mechanism.data);
    if (stacktrace) length += stackJson(stacktrace).length;
  }
  return length;
}

function fieldsLength(fields: Record<string, unknown> | undefined): number {
  let length = 0;
  for (const key in fields) {
    const value = fields[key];
    length += key.length + (typeof value === 'string' || Array.isArray(value) ? String(value).length : 0) + 8;
  }
  return length;
}

function shortenException({ type, value, mechanism, stacktrace }: SentryException, room: number): SentryException {
  const frames = stacktrace?.frames
    .slice(-Math.ceil(room / 64))
    .map(({ pre_context, context_line, post_context, vars, filename, ...frame }) => ({
      ...frame,
      function: shorten(frame.function, room),
      ...(filename !== undefined && { filename: shorten(filename, room * 4) }),
    }));
  return {
    type: shorten(type, room),
    value: shorten(value, room),
    mechanism: { ...mechanism, ...(mechanism.data && { data: shortenFields(mechanism.data, room) }) },
    ...(frames && { stacktrace: { frames } }),
  };
}

function shortenFields(fields: Record<string, unknown>, room: number): Record<string, unknown> {
  const fit = (value: unknown) => (String(value).length > room ? shorten(String(value), room) : value);
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, fit(value)]));
}
