import type { SharedTail } from '../stack/shared-tail.ts';
import { type AttributeValue, WIRE } from '../wire/attributes.ts';
import { CHAIN_VERSION, type ChainEntry } from '../wire/chain.ts';
import { BREADCRUMBS_VERSION, type Breadcrumbs, CONTEXT } from '../wire/context.ts';
import { fold } from './snapshot/folding.ts';
import type { Snapshot } from './snapshot/snapshot.ts';

export type WireAttributes = Record<string, AttributeValue>;

/** A snapshot as the attributes of a span event or a log line. */
export function wireAttributes(snapshot: Snapshot): WireAttributes {
  return withOwnAttributes(snapshot, identity(snapshot));
}

/** The attributes of a log record, which also carries the tree with its frames, and the whole context. */
export function logAttributes(snapshot: Snapshot): WireAttributes {
  const attributes = identity(snapshot);
  // Ahead of the error's own attributes, so that a limit on their number cuts those first.
  attributes[WIRE.chain] = chainAsJson(snapshot.errors);
  if (snapshot.regroup) attributes[WIRE.regroup] = true;
  addContext(snapshot, attributes);
  return withOwnAttributes(snapshot, attributes);
}

export function withOwnAttributes({ attributes }: Pick<Snapshot, 'attributes'>, wire: WireAttributes): WireAttributes {
  for (const key of Object.keys(attributes)) wire[WIRE.attributePrefix + key] = attributes[key] as AttributeValue;
  return wire;
}

function identity(snapshot: Snapshot): WireAttributes {
  const attributes: WireAttributes = {
    [WIRE.exceptionType]: snapshot.name,
    [WIRE.exceptionMessage]: snapshot.message,
    [WIRE.exceptionStacktrace]: snapshot.stack,
    [WIRE.errorType]: snapshot.id,
    [WIRE.id]: snapshot.id,
    [WIRE.type]: snapshot.type,
    [WIRE.eventId]: snapshot.eventId,
    [WIRE.fingerprint]: snapshot.fingerprint,
  };
  if (snapshot.previousFingerprint) attributes[WIRE.previousFingerprint] = snapshot.previousFingerprint;
  if (snapshot.count !== 1) attributes[WIRE.count] = snapshot.count;
  // An app that exports only spans can still search by these two.
  if (snapshot.user?.id !== undefined) attributes[CONTEXT.userId] = snapshot.user.id;
  if (snapshot.request?.route !== undefined) attributes[CONTEXT.route] = snapshot.request.route;
  return attributes;
}

function addContext({ request, user, breadcrumbs }: Snapshot, attributes: WireAttributes): void {
  if (breadcrumbs?.length) {
    attributes[WIRE.breadcrumbs] = JSON.stringify({ version: BREADCRUMBS_VERSION, breadcrumbs } satisfies Breadcrumbs);
  }
  if (request) {
    attributes[CONTEXT.method] = request.method;
    attributes[CONTEXT.path] = request.path;
    if (request.query) attributes[CONTEXT.query] = request.query;
    // The semantic conventions make each header a list.
    for (const [name, value] of Object.entries(request.headers ?? {}))
      attributes[CONTEXT.headerPrefix + name] = [value];
  }
  for (const [key, value] of Object.entries(user ?? {})) attributes[CONTEXT.userPrefix + key] = value;
}

/** Joined, because OpenTelemetry's encoder reads a flat string much faster than a concatenated one. */
function chainAsJson(errors: readonly ChainEntry[]): string {
  const parts = [`{"version":${CHAIN_VERSION},"errors":[`];
  for (const error of errors) {
    const folded = fold(error, errors);
    folded.json ??= `,"frames":${JSON.stringify(folded.own)}${sharedAsJson(folded)}}`;
    const rest = JSON.stringify({ ...error, frames: undefined }).slice(0, -1);
    parts.push(parts.length > 1 ? `,${rest}` : rest, folded.json);
  }
  parts.push(']}');
  return parts.join('');
}

function sharedAsJson({ from, count }: SharedTail): string {
  return count > 0 ? `,"sharedFrames":${JSON.stringify({ from, count })}` : '';
}
