import type { Snapshot } from '../../record/snapshot/snapshot.ts';
import type { StackFrame } from '../../stack/frame.ts';
import { WIRE } from '../../wire/attributes.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import type { SentryEvent, SentryException, SentryFrame, SentryMechanism, SentryStack } from '../../wire/sentry.ts';
import { VERSION } from '../../wire/version.ts';
import type { Deployment } from '../deployment.ts';
import { contextOf, levelOf } from './context.ts';
import { fitEvent, tagValue } from './limits.ts';

const RUNTIME = { name: 'node', version: process.version };
const SDK = { name: 'faultline.javascript.node', version: VERSION };

// Equal stacks share one array of frames, so each is converted and serialised once however often it is thrown.
const stacks = new WeakMap<readonly StackFrame[], SentryStack>();

/** One occurrence as a Sentry event, within Sentry's limits. Its stacks are shared with other events. */
export function sentryEvent(snapshot: Snapshot): SentryEvent {
  const { traceId, spanId, count } = snapshot;
  const extra: SentryEvent['extra'] = { ...snapshot.attributes };
  if (count !== 1) extra[WIRE.count] = count;
  if (snapshot.regroup) extra[WIRE.regroup] = true;
  return fitEvent({
    event_id: snapshot.eventId,
    timestamp: snapshot.time / 1000,
    platform: 'node',
    level: levelOf(snapshot.severity),
    fingerprint: [snapshot.fingerprint],
    tags: { [WIRE.id]: tagValue(snapshot.id), [WIRE.type]: tagValue(snapshot.type) },
    extra,
    contexts: traceId && spanId ? { trace: { trace_id: traceId, span_id: spanId } } : {},
    exception: { values: exceptionsOf(snapshot) },
    ...contextOf(snapshot),
  });
}

/** What an event says about its sender when no Sentry client fills that in. */
export interface EventMetadata extends Deployment {
  readonly host: string;
}

/** An event that is complete without a Sentry client. */
export function standaloneEvent(snapshot: Snapshot, { release, environment, host }: EventMetadata): SentryEvent {
  const event = addShortTags(sentryEvent(snapshot));
  event.environment = environment ?? 'production';
  if (release) event.release = release;
  event.server_name = host;
  event.contexts.runtime = RUNTIME;
  event.sdk = SDK;
  return event;
}

/** Repeats the two tags as plain `id` and `type`, unless the app's scope has taken those names. */
export function addShortTags(event: SentryEvent): SentryEvent {
  const { tags } = event;
  event.tags = { id: tags[WIRE.id] as string, type: tags[WIRE.type] as string, ...tags };
  return event;
}

function exceptionsOf(snapshot: Snapshot): SentryException[] {
  const values: SentryException[] = [];
  const listed = new Map<string, number>();
  for (const [index, entry] of snapshot.errors.entries()) {
    const { parent, relation, frames } = entry;
    const mechanism: SentryMechanism = {
      type: index === 0 ? snapshot.mechanism : 'chained',
      handled: snapshot.handled,
      // Sentry hides the class and the message of a synthetic error, so only a value without a class is marked.
      synthetic: entry.synthetic === true && entry.name === 'NonError',
      exception_id: index,
    };
    if (parent !== undefined) {
      mechanism.parent_id = parent;
      mechanism.source = relation === 'cause' ? relation : positionIn(listed, entry);
      const group = relation === 'child' && values[parent];
      if (group) group.mechanism.is_exception_group = true;
    }
    const data = detailsOf(entry, snapshot);
    if (data) mechanism.data = data;
    const exception: SentryException = { type: entry.name, value: entry.message, mechanism };
    if (frames.length > 0) exception.stacktrace = sentryStack(frames);
    values.push(exception);
  }
  return values.reverse();
}

/** Names a member by its list and its place there, such as `errors[1]`. */
function positionIn(listed: Map<string, number>, { parent, relation }: ChainEntry): string {
  const key = `${parent} ${relation}`;
  const position = listed.get(key) ?? 0;
  listed.set(key, position + 1);
  return `${relation === 'child' ? 'errors' : 'previous'}[${position}]`;
}

/** What the event would otherwise lose: marks of cuts and cycles, and attributes that an outer error overrides. */
function detailsOf(entry: ChainEntry, snapshot: Snapshot): SentryMechanism['data'] {
  const { attributes, cycles, omittedErrors, omittedFrames } = entry;
  let data: SentryMechanism['data'];
  for (const key in attributes) {
    if (attributes[key] === snapshot.attributes[key]) continue;
    data ??= {};
    data[key] = attributes[key];
  }
  if (cycles) data = { ...data, cycle_to: cycles.join(', ') };
  if (entry.synthetic && entry.name !== 'NonError') data = { ...data, stack_of: 'the call that recorded it' };
  if (omittedErrors) data = { ...data, omitted_errors: omittedErrors };
  if (omittedFrames) data = { ...data, omitted_frames: omittedFrames };
  return data;
}

/** Frames in Sentry's form and order. The result is shared: copy it before anything may change it. */
function sentryStack(frames: readonly StackFrame[]): SentryStack {
  let stack = stacks.get(frames);
  if (!stack) {
    stack = { frames: frames.map(sentryFrame).reverse() };
    stacks.set(frames, stack);
  }
  return stack;
}

function sentryFrame(frame: StackFrame): SentryFrame {
  const { file, line, column, source, vars } = frame;
  return {
    // A question mark is what Sentry's own parser writes for an unnamed function.
    function: frame.function ?? '?',
    in_app: frame.inApp,
    ...(file !== undefined && { filename: file }),
    ...(frame.package !== undefined && { module: frame.package }),
    ...(line !== undefined && { lineno: line }),
    ...(column !== undefined && { colno: column }),
    ...(source && { pre_context: source.before, context_line: source.line, post_context: source.after }),
    ...(vars && { vars }),
  };
}
