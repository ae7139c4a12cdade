import { get, isObject } from '../../errors/read/access.ts';
import { redactByRoute, redactByServedRoutes } from '../../redaction/routes.ts';
import { show } from '../../runtime/show.ts';
import type { FlatAttributes } from '../../wire/attributes.ts';
import type { Breadcrumb, RequestContext } from '../../wire/context.ts';
import type { ContextNormalizer, RawBreadcrumb } from '../scope/breadcrumb-buffer.ts';
import { type IncomingRequest, processScope, type Scope } from '../scope/scope.ts';
import type { Snapshot } from './snapshot.ts';

/** What a snapshot takes from a scope. The error's own attributes win over `attributes`. */
export type SnapshotContext = Partial<Pick<Snapshot, 'request' | 'user' | 'breadcrumbs' | 'attributes'>>;

const SAFE_HEADERS = ['host', 'user-agent', 'accept', 'content-type', 'content-length', 'referer', 'x-request-id'];
const MAX_URL = 2048;
const MAX_HEADER = 256;
const MAX_LABEL = 160;
const MAX_MESSAGE = 1024;
const MAX_USER_FIELDS = 12;
const MAX_DATA_FIELDS = 16;

/** The request, user, attributes and breadcrumbs of a scope, as bounded and redacted data. */
export function contextOf(scope: Scope, normalize: ContextNormalizer): SnapshotContext {
  const context: { -readonly [Key in keyof SnapshotContext]: SnapshotContext[Key] } = {};
  const process = processScope();
  // A job works for the user of the process. A request comes from somebody else.
  const user = scope.user === undefined && !scope.request ? process.user : scope.user;
  if (user) context.user = normalizeUser(user, normalize);
  if (scope.attributes || process.attributes) {
    context.attributes = normalize.fields(
      Object.fromEntries([...(process.attributes ?? []), ...(scope.attributes ?? [])]),
    );
  }
  if (scope.breadcrumbs) {
    // Newest first, so that the oldest lose their data when the snapshot is full.
    const newestFirst = scope.breadcrumbs.list().reverse();
    context.breadcrumbs = Object.freeze(newestFirst.map((raw) => normalizeBreadcrumb(raw, normalize)).reverse());
  }
  if (scope.request) context.request = normalizeRequest(scope.request, normalize);
  return context;
}

function normalizeUser(user: object, normalize: ContextNormalizer): FlatAttributes {
  const { id: _, ...fields } = normalize.fields(user);
  // The models of an ORM keep `id` in a getter of their class, where a list of fields does not find it.
  const id = idText(get(user, 'id'));
  return firstFields(id === undefined ? fields : { id: normalize.text(id, MAX_LABEL), ...fields }, MAX_USER_FIELDS);
}

/** An object such as MongoDB's `ObjectId` is an id if it has a text form of its own. */
function idText(id: unknown): string | undefined {
  if (id === undefined || id === null || id === '') return undefined;
  if (!isObject(id)) return show(id);
  try {
    const text = String(id);
    return text.startsWith('[object ') ? undefined : text;
  } catch {
    return undefined;
  }
}

export function normalizeBreadcrumb(raw: RawBreadcrumb, normalize: ContextNormalizer): Breadcrumb {
  const head = { time: raw.time, category: normalize.text(raw.category, MAX_LABEL), level: raw.level };
  try {
    const content = raw.format(normalize);
    // The data comes first, because the message may repeat a secret that only its key reveals.
    const data = content.data === undefined ? {} : firstFields(normalize.fields(content.data), MAX_DATA_FIELDS);
    const message = normalize.text(content.message, MAX_MESSAGE);
    return Object.freeze(Object.keys(data).length > 0 ? { ...head, message, data } : { ...head, message });
  } catch {
    return Object.freeze({ ...head, message: '[unreadable]' });
  }
}

function normalizeRequest(request: IncomingRequest, normalize: ContextNormalizer): RequestContext {
  const headers: Record<string, string> = {};
  for (const name of SAFE_HEADERS) {
    const value = request.headers[name]?.toString();
    if (value) headers[name] = normalize.text(name === 'referer' ? pageOf(value) : value, MAX_HEADER);
  }
  const route = request.route();
  const target = normalize.text(redactByRoute(request.url, route), MAX_URL);
  const mark = target.indexOf('?');
  return Object.freeze({
    method: normalize.text(request.method, MAX_LABEL),
    ...(route !== undefined && { route }),
    path: mark < 0 ? target : target.slice(0, mark),
    ...(mark >= 0 && { query: target.slice(mark + 1) }),
    headers: Object.freeze(headers),
  });
}

/** The query of another page may hold a token under a name that no rule knows, so it is left out. */
function pageOf(referer: string): string {
  return redactByServedRoutes(referer.replace(/[?#].*/s, ''));
}

function firstFields(fields: FlatAttributes, limit: number): FlatAttributes {
  const entries = Object.entries(fields);
  return Object.freeze(entries.length > limit ? Object.fromEntries(entries.slice(0, limit)) : fields);
}
