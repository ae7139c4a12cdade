import { type Data, Normalizer } from '../../errors/normalize/data.ts';
import type { Secrets } from '../../errors/normalize/secrets.ts';
import { type NormalizedError, normalizeTree, shownFields } from '../../errors/normalize/tree.ts';
import { entriesOf, type Field, isError } from '../../errors/read/access.ts';
import { type Causes, failureIn, inPrintOrder, readCauses } from '../../errors/read/walk.ts';
import { cleanLabel, cutText } from '../../redaction/clean-text.ts';
import { isSecret } from '../../redaction/keys.ts';
import { secretSegments } from '../../redaction/routes.ts';
import type { StackFrame } from '../../stack/frame.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { newEventId } from '../event-id.ts';
import { fingerprintFor } from '../fingerprint.ts';
import { type ReportOptions, severityOf } from '../options.ts';
import type { Scope } from '../scope/scope.ts';
import { contextOf } from './context.ts';
import { AS_ATTRIBUTES, createContextNormalizer, flatten, merge, variablesAsText } from './flatten.ts';
import { printChain } from './folding.ts';
import { LIMITS } from './limits.ts';
import { type ParsedStack, parsedStackOf, withFrames } from './parsed-stack.ts';
import type { Snapshot } from './snapshot.ts';

/** What a snapshot says about the occurrence rather than about the error. */
export type Circumstances = Omit<Snapshot, 'id' | 'type' | 'name' | 'message' | 'stack' | 'attributes' | 'errors'>;

/** Local variables as plain data, by the index of their frame. */
export type Variables = ReadonlyMap<number, Record<string, unknown>>;

type Node = NormalizedError<Data>;

const MAX_BORROWED = 3;

/** A snapshot that is neither exported nor counted, for formatting an error that is logged directly. */
export function snapshotOf(value: unknown): Snapshot {
  return snapshotOfCauses(readCauses(value, LIMITS.causes), {});
}

export function snapshotOfCauses(causes: Causes, options: ReportOptions): Snapshot {
  const how = {
    eventId: newEventId(),
    fingerprint: fingerprintFor(causes, options.fingerprint),
    time: Date.now(),
    severity: severityOf(causes.views[0], options),
    handled: true,
    mechanism: 'generic',
    count: 1,
  };
  return takeSnapshot(causes, how, { attributes: options.attributes });
}

/** What a snapshot holds beside the error itself. */
export interface Additions {
  /** The attributes of the call, which win over the error's. */
  readonly attributes?: unknown;
  /** Stands in for the missing stack of the outermost error. */
  readonly synthetic?: ParsedStack | undefined;
  readonly scope?: Scope;
  /** Asked for each error of the tree. It gives local variables as plain data, by the index of their frame. */
  readonly vars?: ((error: unknown, frames: readonly StackFrame[]) => Variables | undefined) | undefined;
}

/** Turns the untrusted value into plain data, once. */
export function takeSnapshot(causes: Causes, how: Circumstances, additions: Additions): Snapshot {
  const { synthetic, scope } = additions;
  const normalizer = new Normalizer(LIMITS);
  const { secrets } = normalizer;
  const copy = (fields: readonly Field[]) => normalizer.fields(fields, AS_ATTRIBUTES);

  // A message or a log line often repeats the path.
  if (scope?.request) secrets.add(secretSegments(scope.request.url, scope.request.route()));
  // Everything is copied before any secret is removed, because each part may repeat a secret of another.
  const ofCall = copy(entriesOf(additions.attributes, LIMITS.fields));
  const ofScope = scope && contextOf(scope, createContextNormalizer(secrets));
  const parsed = new Map<unknown, ParsedStack>();
  const root = normalizeTree(causes, normalizer, (node) => {
    const stack = (!node.parent && synthetic) || parsedStackOf(node.view);
    const variables = additions.vars?.(node.view.value, stack.frames);
    // Code often keeps a part of the request's credentials in a variable whose name says nothing.
    if (variables) secrets.add(entriesOf(scope?.request?.headers, LIMITS.fields).flatMap(secretHeader));
    parsed.set(node, withVariables(stack, variables, secrets));
    return copy(shownFields(node, LIMITS));
  });
  const context = secrets.removeFrom(ofScope);

  const nodes = inPrintOrder(root);
  const stacks = fitFrames(nodes.map((node) => withoutSecrets(parsed.get(node) as ParsedStack, secrets)));
  const budget = { attributes: LIMITS.totalAttributes };
  const callAttributes = flatten(secrets.removeFrom(ofCall), budget);
  const own = new Map(nodes.map((node) => [node, flatten(node.data, budget)]));
  const errors = nodes.map((node, index) => {
    const entry = entryOf(node, nodes, own, stacks[index] as ParsedStack);
    return Object.freeze(index === 0 && synthetic ? { ...entry, synthetic: true as const } : entry);
  });
  // The call's attributes win, then those along the causes, then the children's. Earlier failures keep theirs.
  const merged = merge([callAttributes, ...failureIn(nodes).map((node) => own.get(node) ?? {})]);
  const attributes = context?.attributes ? Object.freeze({ ...context.attributes, ...merged }) : merged;
  const { id, type, name, message } = errors[0] as ChainEntry;
  const stack = printChain(errors, nodes, stacks);
  // Node 20 is slow to add fields to an object that a spread has made.
  const ofError = { id, type, name, message, stack, attributes, errors: Object.freeze(errors) };
  return Object.freeze(Object.assign({}, context, ofError, how));
}

function entryOf(node: Node, nodes: Node[], own: Map<Node, FlatAttributes>, stack: ParsedStack): ChainEntry {
  const { view, parent, relation, below, omitted } = node;
  const entry: { -readonly [Key in keyof ChainEntry]: ChainEntry[Key] } = {
    name: cleanLabel(view.name),
    message: messageOf(node, own),
    id: cleanLabel(view.id),
    type: cleanLabel(view.type),
    frames: stack.frames,
  };
  const repeated = [...below.cause, ...below.child, ...below.previous].filter(({ repeats }) => repeats);
  if (parent) Object.assign(entry, { parent: nodes.indexOf(parent), relation });
  if (Object.keys(own.get(node) ?? {}).length > 0) entry.attributes = own.get(node);
  if (repeated.length > 0)
    entry.cycles = Object.freeze([...new Set(repeated.map(({ repeats }) => nodes.indexOf(repeats as Node)))]);
  if (omitted > 0) entry.omittedErrors = omitted;
  if (stack.omitted > 0) entry.omittedFrames = stack.omitted;
  return entry;
}

/** An error without a message borrows those below it, as the `AggregateError` of a refused connection must. */
function messageOf(node: Node, own: Map<Node, FlatAttributes>): string {
  if (node.message) return node.message;
  const { child, previous, cause } = node.below;
  const below = [...child, ...previous, ...cause].map((other) => (other.repeats ? '' : messageOf(other, own)));
  const borrowed = [...new Set(below)].filter(Boolean).slice(0, MAX_BORROWED).join('; ');
  if (borrowed || isError(node.view.value)) return cutText(borrowed, LIMITS.message);
  const flat = own.get(node) ?? {};
  return cutText(String(Object.keys(flat)) === 'value' ? String(flat.value) : JSON.stringify(flat), LIMITS.message);
}

function secretHeader([name, value]: Field): unknown[] {
  return isSecret(name, value) ? [value] : [];
}

/** Puts the variables on copies of the frames, because the errors of one place share the originals. */
function withVariables(stack: ParsedStack, variables: Variables | undefined, secrets: Secrets): ParsedStack {
  if (!variables?.size) return stack;
  const normalizer = new Normalizer({ ...LIMITS, attributeText: LIMITS.variableText }, secrets);
  const frames = stack.frames.map((frame, index) => {
    const locals = entriesOf(variables.get(index), LIMITS.variables);
    if (locals.length === 0) return frame;
    const unset = locals.filter(([, value]) => value === undefined).map(([name]) => [cleanLabel(name), undefined]);
    return { ...frame, vars: { ...normalizer.fields(locals, AS_ATTRIBUTES), ...Object.fromEntries(unset) } };
  });
  return withFrames(stack, frames);
}

/** Removes the secrets from source lines and variables. Variables become text only now, since JSON would escape one. */
function withoutSecrets(stack: ParsedStack, secrets: Secrets): ParsedStack {
  const frames = stack.frames.map((frame) => {
    const source = frame.source && secrets.removeFrom(frame.source);
    const vars = frame.vars && variablesAsText(secrets.removeFrom(frame.vars));
    if (source === frame.source && !vars) return frame;
    return Object.freeze({ ...frame, ...(source && { source }), ...(vars && { vars }) });
  });
  return frames.every((frame, index) => frame === stack.frames[index]) ? stack : withFrames(stack, frames);
}

function fitFrames(stacks: ParsedStack[]): ParsedStack[] {
  let room: number = LIMITS.totalFrames;
  return stacks.map((stack, index) => {
    // The last is the root cause, whose frames matter most.
    const allowed = index === stacks.length - 1 ? LIMITS.frames : Math.max(room, LIMITS.fewestFrames);
    room -= stack.frames.length;
    return stack.frames.length <= allowed ? stack : withFrames(stack, stack.frames.slice(0, allowed));
  });
}
