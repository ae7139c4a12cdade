import { entriesOf, isError } from '../../errors/read/access.ts';
import { fieldsOf } from '../../errors/read/fields.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import type { StackFrame } from '../../stack/frame.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import type { ChainEntry } from '../../wire/chain.ts';
import { newEventId } from '../event-id.ts';
import { fingerprintFor } from '../fingerprint.ts';
import { type ReportOptions, severityOf } from '../options.ts';
import type { Scope } from '../scope/scope.ts';
import { type Causes, readCauses } from './causes.ts';
import { printChain } from './chain-text.ts';
import { contextOf } from './context.ts';
import { contentsOf } from './field-value.ts';
import { type Flat, flatten, OMITTED_KEY } from './flatten.ts';
import { cleanLabel } from './label.ts';
import { LIMITS } from './limits.ts';
import { cleanMessages } from './messages.ts';
import { type ParsedStack, parsedStackOf, withFrames } from './parsed-stack.ts';
import { Secrets } from './secrets.ts';
import type { Snapshot } from './snapshot.ts';
import { listTree, type TreeNode } from './tree.ts';
import { findSecrets, type Variables, withVariables } from './variables.ts';

/** What a snapshot says about the occurrence rather than about the error. */
export type Circumstances = Omit<Snapshot, 'id' | 'type' | 'name' | 'message' | 'stack' | 'attributes' | 'errors'>;

type Mutable<T> = { -readonly [K in keyof T]: T[K] };

/** More fields than are kept, so that those left out can be counted and their secrets known. */
const FIELDS_READ = 4 * LIMITS.attributes;

/** A snapshot that is neither exported nor counted, for formatting an error that is logged directly. */
export function snapshotOf(value: unknown): Snapshot {
  return snapshotOfCauses(readCauses(value), {});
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
  const { attributes: extra, synthetic, scope } = additions;
  const nodes = listTree(causes);
  const secrets = new Secrets();
  const budget = { attributes: LIMITS.totalAttributes, text: LIMITS.totalAttributeText };
  const ofCall = extra === undefined ? {} : flatten(entriesOf(extra, FIELDS_READ), budget, secrets);
  const own = nodes.map(({ view, members }) => {
    const fields = fieldsOf(view, members, FIELDS_READ);
    if (fields.length === 0 && view.message === '' && !isError(view.value)) fields.push(...contentsOf(view.value));
    secrets.addPlaceholders(view, fields);
    return fields.length === 0 ? {} : flatten(fields, budget, secrets);
  });
  let stacks = fitFrames(nodes.map(({ view }, index) => (index === 0 && synthetic) || parsedStackOf(view)));
  const variables = stacks.map(({ frames }, index) => additions.vars?.(nodes[index]?.view.value, frames));
  for (const each of variables) findSecrets(each, secrets);
  stacks = stacks.map((stack, index) => withVariables(stack, variables[index], secrets));
  if (secrets.values.length > 0) {
    for (const flat of [ofCall, ...own]) secrets.removeFromAttributes(flat);
    stacks = stacks.map((stack) => secrets.removeFromSource(stack));
  }
  const messages = cleanMessages(nodes, own, secrets.values);

  const errors = nodes.map((node, index) => {
    const entry = entryOf(node, nodes, messages[index] as string, own[index] as Flat, stacks[index] as ParsedStack);
    if (index === 0 && synthetic) entry.synthetic = true;
    return Object.freeze(entry);
  });
  const { id, type, name, message } = errors[0] as ChainEntry;
  const text = printChain(errors, nodes, stacks);
  const context =
    scope &&
    contextOf(scope, {
      text: (raw, limit) => cleanText(raw, limit, secrets.values),
      fields: (value) => flatten(entriesOf(value, FIELDS_READ), budget, secrets),
    });
  const attributes = Object.freeze({ ...context?.attributes, ...merge(ofCall, own, nodes) });
  return Object.freeze({
    ...context,
    id,
    type,
    name,
    message,
    stack: text,
    attributes,
    errors: Object.freeze(errors),
    ...how,
  });
}

function entryOf(
  node: TreeNode,
  nodes: TreeNode[],
  message: string,
  flat: Flat,
  stack: ParsedStack,
): Mutable<ChainEntry> {
  const { name, id, type } = node.view;
  const entry: Mutable<ChainEntry> = {
    name: cleanLabel(name),
    message,
    id: cleanLabel(id),
    type: cleanLabel(type),
    frames: stack.frames,
  };
  if (node.parent !== undefined) {
    entry.parent = node.parent;
    entry.relation = node.relation;
  }
  if (Object.keys(flat).length > 0) entry.attributes = Object.freeze(flat);
  if (node.repeats.length > 0) {
    const indexes = node.repeats.map((value) => nodes.findIndex((other) => other.view.value === value));
    entry.cycles = Object.freeze([...new Set(indexes)]);
  }
  if (node.omitted > 0) entry.omittedErrors = node.omitted;
  if (stack.omitted > 0) entry.omittedFrames = stack.omitted;
  return entry;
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

/** The call's attributes win, then those along the causes, then the children's. Earlier failures keep theirs. */
function merge(ofCall: Flat, own: readonly Flat[], nodes: readonly TreeNode[]): FlatAttributes {
  const merged: Flat = {};
  let size = 0;
  let omitted = 0;
  const add = (flat: Flat) => {
    for (const key of Object.keys(flat)) {
      if (key === OMITTED_KEY) omitted += Number(flat[key]) || 0;
      else if (Object.hasOwn(merged, key)) continue;
      else if (size++ < LIMITS.mergedAttributes) merged[key] = flat[key] as Flat[string];
      else omitted++;
    }
  };
  add(ofCall);
  for (const [index, node] of nodes.entries()) if (node.branch === 0) add(own[index] as Flat);
  for (const [index, node] of nodes.entries()) if (node.branch > 0 && !node.isEarlier) add(own[index] as Flat);
  if (omitted > 0) merged[OMITTED_KEY] = omitted;
  return Object.freeze(merged);
}
