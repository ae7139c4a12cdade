import { get, isError, keysOf, ownField } from '../errors/read/access.ts';
import type { ErrorView } from '../errors/read/error-view.ts';
import { isLibraryWrapper } from '../errors/read/foreign.ts';
import { type Causes, readCauses } from '../errors/read/walk.ts';
import { redactedCache } from '../redaction/cache.ts';
import { cleanLabel } from '../redaction/clean-text.ts';
import { redactDatabaseText } from '../redaction/database.ts';
import { redactText } from '../redaction/text.ts';
import type { StackFrame } from '../stack/frame.ts';
import { splitFirstRun } from '../stack/split.ts';
import { fingerprintOf, foreignFingerprint } from '../wire/fingerprint.ts';
import { detailsOf, isDetailField } from '../wire/grouping/details.ts';
import { fingerprintOfPath, type GroupedError } from '../wire/grouping/fingerprint.ts';
import { activeScope } from './scope/scope.ts';
import { LIMITS } from './snapshot/limits.ts';
import { parsedStackOf, sitedFramesOf } from './snapshot/parsed-stack.ts';

const MAX_MESSAGE = 1024;
/** How many error groups inside each other are followed. */
const MAX_GROUP_DEPTH = 4;
const MAX_FIELDS = 100;
const PLAIN_NAME = /^[\w.:-]{1,64}$/;
const OUTAGE =
  /^(?:ECONN\w+|E(?:HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|EPIPE|PROTOCOL_CONNECTION_LOST|57P0\d)$/;
const NO_FRAMES = Object.freeze([]);
const OPTIONS = { root: entryFolder, redact: redactText };

const byIds = redactedCache<string>(2000);
/** Errors from one place share their array of frames, so a repeat need not work out its call path again. */
const latestPrevious = new WeakMap<object, { name: string; code: string | undefined; fingerprint: string }>();

/** The fingerprint of an occurrence. It runs for suppressed ones too, so for a defined error it reads only ids. */
export function fingerprintFor(causes: Causes, override: unknown): string {
  const chosen = chosenName(causes, override);
  if (chosen) return PLAIN_NAME.test(chosen) && redactText(chosen) === chosen ? chosen : fingerprintOf([chosen]);
  const error = unwrapped(causes);
  return error.isOurs ? ofDefined(error, causes) : ofForeign(causalPath(causes).map(toGrouped));
}

/** The fingerprint that release 0.1 gave a foreign error. A defined error, or a group chosen by name, has kept its own. */
export function previousFingerprintFor(causes: Causes, override: unknown): string | undefined {
  const error = unwrapped(causes);
  if (error.isOurs || chosenName(causes, override)) return undefined;
  const frames = firstRunOf(error, parsedStackOf(error).previous);
  const [name, code] = [cleanLabel(error.name), codeOf(error)];
  const known = latestPrevious.get(frames);
  if (known?.name === name && known.code === code) return known.fingerprint;
  const isLocated = frames.some(({ inApp }) => inApp);
  const message = isLocated ? '' : redactAsBefore(messageOf(error));
  const fingerprint = foreignFingerprint({ name, code, message, frames, root: entryFolder() });
  if (isLocated) latestPrevious.set(frames, { name, code, fingerprint });
  return fingerprint;
}

/** False for a plain `Error`, and for a `Fault` that was given no id: both go by their class name. */
export function hasOwnId(error: ErrorView): boolean {
  return error.id !== (error.isOurs ? 'Fault' : 'Error');
}

/** From the outermost error to the one that started it all, without layers. A group is followed through its first member. */
export function causalPath(causes: Causes, depth = 0): ErrorView[] {
  const path = causes.views.filter(isNotLayer);
  const last = path.at(-1) ?? causes.views[0];
  const member = depth < MAX_GROUP_DEPTH ? firstMemberOf(last) : undefined;
  if (path.length === 0) return [last];
  return member === undefined || member === null
    ? path
    : path.concat(causalPath(readCauses(member, LIMITS.causes), depth + 1));
}

/** What a foreign error's fields say about which failure it is. */
export function detailsIn({ kind, value, code }: ErrorView): string[] {
  if (kind !== 'foreign') return [];
  // Most errors have two or three own fields, so listing them is quicker than trying every known name.
  const own = ownNames(value);
  if (typeof code !== 'number' && !own.some(isDetailField)) return [];
  return detailsOf(([key = '', inner]) => {
    const field = key === 'code' ? code : ownField(value, key);
    return inner === undefined ? field : get(field, inner);
  });
}

function ownNames(value: unknown): string[] {
  try {
    // A thrown array or buffer would have a name for each index.
    return isError(value) ? Object.getOwnPropertyNames(value) : keysOf(value, MAX_FIELDS);
  } catch {
    return [];
  }
}

/** Validators keep plain issue objects under `errors`. Those are data, not members. */
function firstMemberOf({ kind, value, name }: ErrorView): unknown {
  const member = kind === 'primitive' ? undefined : get(ownField(value, 'errors'), 0);
  return member !== undefined && (name === 'AggregateError' || isError(member)) ? member : undefined;
}

/** Release 0.1 left the values in a database's message alone. Only their masked pattern is hashed. */
function redactAsBefore(message: string): string {
  const redacted = redactText(message);
  return redacted === redactDatabaseText(message) ? message : redacted;
}

/** Release 0.1 read no frames after a line such as "for call at", which only a library adds. */
function firstRunOf({ value, message }: ErrorView, frames: readonly StackFrame[]): readonly StackFrame[] {
  const stack = frames[0]?.inApp === false ? get(value, 'stack') : undefined;
  return typeof stack === 'string' ? frames.slice(0, splitFirstRun(stack, message).trace.split('\n').length) : frames;
}

function chosenName({ views: [outermost] }: Causes, override: unknown): string | undefined {
  const chosen = override ?? (outermost.isOurs ? get(outermost.value, 'fingerprint') : undefined);
  return typeof chosen === 'string' ? chosen : undefined;
}

/** Layers do not count: wrapping an error leaves it in its group. */
function unwrapped({ views }: Causes): ErrorView {
  return views.find(isNotLayer) ?? views[0];
}

/**
 * A driver that fails in a callback of its own leaves no frame of the app's. The route then stands in for the call site.
 * A lost connection is the same outage in every route, so it stays one group.
 */
function ofForeign(path: readonly GroupedError[]): string {
  const fingerprint = fingerprintOfPath(path, OPTIONS);
  const request = activeScope()?.request;
  if (!request || path.some(({ frames, code = '' }) => OUTAGE.test(code) || frames.some(({ inApp }) => inApp))) {
    return fingerprint;
  }
  const route = request.route();
  return route === undefined ? fingerprint : fingerprintOf([fingerprint, route]);
}

function ofDefined(error: ErrorView, { views }: Causes): string {
  let ids = '';
  for (const view of views) {
    if (view.kind !== 'layer') ids = ids === '' ? cleanLabel(view.id) : `${ids}\n${cleanLabel(view.id)}`;
    // Release 0.1 did not follow a library's own cause field, and a defined error keeps its fingerprint.
    if (isLibraryWrapper(view)) break;
  }
  const code = byIds(ids, hashIds);
  if (hasOwnId(error)) return code;
  // Frames would tell one-off errors apart too, but a group must not split when stacks are switched off.
  return foreignFingerprint({ name: cleanLabel(error.name), code, message: redactText(messageOf(error)), frames: [] });
}

/** An error of ours goes by its id, or else by its wording, since it has no frames in a storm. */
function toGrouped(error: ErrorView): GroupedError {
  const isDefined = error.isOurs && hasOwnId(error);
  return {
    name: cleanLabel(error.name),
    code: isDefined ? cleanLabel(error.id) : codeOf(error),
    details: detailsIn(error),
    message: isDefined ? '' : isError(error.value) ? error.message.slice(0, MAX_MESSAGE) : messageOf(error),
    frames: error.isOurs ? NO_FRAMES : sitedFramesOf(error),
  };
}

function codeOf({ id, name }: ErrorView): string | undefined {
  return id === name ? undefined : cleanLabel(id);
}

/** A thrown object without a message has only its shape to go by. */
function messageOf({ message, value }: ErrorView): string {
  return (message || keysOf(value, 8).join(' ')).slice(0, MAX_MESSAGE);
}

function isNotLayer(view: ErrorView): boolean {
  return view.kind !== 'layer';
}

function hashIds(ids: string): string {
  return fingerprintOf(ids.split('\n'));
}

let entry: { folder: string | undefined } | undefined;

/** With links resolved, as in frames: deployments often start from a link to the current release. */
function entryFolder(): string | undefined {
  try {
    if (entry) return entry.folder;
    entry = { folder: undefined };
    const folder = process.getBuiltinModule('node:path').dirname(process.argv[1] as string);
    entry.folder = process.getBuiltinModule('node:fs').realpathSync(folder);
  } catch {
    // There is no entry script, as in the REPL.
  }
  return entry?.folder;
}
