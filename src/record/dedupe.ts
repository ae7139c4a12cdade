import { isObject } from '../errors/read/access.ts';
import { isLibraryWrapper } from '../errors/read/foreign.ts';
import type { Causes } from '../errors/read/walk.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { shared } from '../runtime/shared.ts';
import { hasOwnId } from './fingerprint.ts';
import type { SpanIds } from './otel/span.ts';
import type { HeldRecord } from './pending.ts';
import type { Report } from './report.ts';
import { restates } from './request/replacement.ts';
import type { Scope } from './scope/scope.ts';

/**
 * One error can pass the app's own call, `withSpan`, a process hook or framework adapter, a logger, and the app's
 * listeners for uncaught errors.
 */
export const Reporter = { call: 1, span: 2, hook: 4, log: 8, uncaught: 16 } as const;

/** The mark that a recorded error gets. A mark made by release 0.1 lacks the optional fields. */
export interface Recorded {
  readonly eventId: string;
  /** As it was exported. Undefined if it was not. */
  readonly message: string | undefined;
  readonly ids: SpanIds | undefined;
  /** Its place among all marks, which tells `withSpan` whether it was made while its function ran. */
  readonly order: number;
  /** The reporters that have seen it, as bits. */
  seenBy: number;
  /** For an object that is thrown in many traces at once: its earlier marks, by trace. */
  others?: Map<string, Recorded> | undefined;
  readonly scope?: ScopeMarks | undefined;
  /** Set if the record came from a logger, which cannot know what becomes of the error. */
  readonly logged?: Logged | undefined;
  /** Set if the record had to wait. It may have left since. */
  readonly held?: HeldRecord | undefined;
}

export interface Logged {
  readonly time: number;
  /** The attributes of the logger's report. */
  readonly attributes: unknown;
  readonly causes: Causes;
}

/** Stands for a scope in a mark, so that an error which lives long does not keep a request alive. */
interface ScopeMarks {
  /** The marks of this scope's errors that another scope has marked since. */
  replaced?: WeakMap<object, Recorded>;
  /** For a request: the marks of its errors, by each of their causes. */
  byCause?: WeakMap<object, Recorded>;
  /** For a request: the mark of the error that was logged last. */
  lastLogged?: Recorded;
}

const MAX_TRACES = 1024;
const MAX_PRIMITIVES = 64;
const MAX_PRIMITIVE_LENGTH = 1024;
/** Outside a request, job or trace, an object that is logged again after this time is a new occurrence. */
const LOGGED_AGAIN_MS = 5000;

const state = shared('repeats', () => ({
  objects: hiddenField<Recorded>(),
  primitives: new Map<unknown, Recorded>(),
  order: 0,
}));
const scopes = shared('dedupe.scopes', () => hiddenField<ScopeMarks>());

export function recordedCount(): number {
  return state().order;
}

/** The value that identifies an occurrence: the first that is more than a layer or a plain wrapper around its cause. */
export function subjectOf({ views }: Causes): unknown {
  for (const view of views) {
    if (!isObject(view.cause)) return view.value;
    if (view.kind !== 'layer' && hasOwnId(view) && !isLibraryWrapper(view)) return view.value;
  }
  return views[0].value;
}

/** The mark of the same occurrence, if another report has told of it already. */
export function findDuplicate(report: Report): Recorded | undefined {
  const mark =
    findMarkOfSubject(report) ?? findMarkOfCause(report) ?? findMarkOfWrapper(report) ?? findMarkOfRestated(report);
  if (mark) mark.seenBy |= report.source.reporter;
  return mark;
}

/** Marks the reported error, so that a later report of the same occurrence finds it. */
export function noteRecorded(report: Report, outcome: Pick<Recorded, 'eventId' | 'message' | 'logged' | 'held'>): void {
  const { subject, ids, scope, source } = report;
  const marks = state();
  const mark: Recorded = {
    eventId: outcome.eventId,
    message: outcome.message,
    logged: outcome.logged,
    held: outcome.held,
    ids,
    scope: scope && createMarks(scope),
    seenBy: source.reporter,
    order: marks.order++,
    others: undefined,
  };
  if (scope?.request) noteCauses(report.causes, mark, createMarks(scope));
  if (scope?.request && mark.logged) createMarks(scope).lastLogged = mark;
  const before = latestMarkOf(subject);
  if (before) mark.others = keepByTrace(before);
  if (isObject(subject)) {
    if (before?.scope && before.scope !== mark.scope) {
      before.scope.replaced ??= new WeakMap();
      before.scope.replaced.set(subject, before);
    }
    marks.objects.set(subject, mark);
  } else if (typeof subject !== 'string' || subject.length < MAX_PRIMITIVE_LENGTH) {
    if (!before && marks.primitives.size >= MAX_PRIMITIVES) marks.primitives.clear();
    marks.primitives.set(subject, mark);
  }
}

export function lastRecorded(subject: unknown): Recorded | undefined {
  return isObject(subject) ? state().objects.get(subject) : undefined;
}

/** An object that is seen again in the same trace or scope is certainly the same occurrence. All else is a guess. */
function findMarkOfSubject(report: Report): Recorded | undefined {
  const latest = latestMarkOf(report.subject);
  if (!latest) return undefined;
  const local = localMarkOf(report.subject, latest, report);
  if (local && isObject(report.subject)) return local;
  // A logger is often called from a callback that has lost the context of its request.
  const mayBeSame = !hasContext(report) || (!hasContext(latest) && wasJustLogged(latest));
  const mark = local ?? (mayBeSame ? latest : undefined);
  return mark && isLikelySame(mark, report) ? mark : undefined;
}

/** Code often logs an error and then throws another in its place, or the reverse. That is one failure. */
function findMarkOfCause(report: Report): Recorded | undefined {
  if (!hasContext(report)) return undefined;
  for (const { cause } of report.causes.views) {
    const latest = lastRecorded(cause);
    const mark = latest && localMarkOf(cause, latest, report);
    if (mark && (mark.logged || report.source.reporter === Reporter.log)) return mark;
  }
  return undefined;
}

/** An app's error handler may record its own error around the one that the framework reports afterwards. */
function findMarkOfWrapper(report: Report): Recorded | undefined {
  const { scope, subject } = report;
  return scope && isAutomatic(report) && isObject(subject) ? scopes().get(scope)?.byCause?.get(subject) : undefined;
}

/** The error that is thrown in place of a logged one often has no cause, and only its words connect the two. */
function findMarkOfRestated(report: Report): Recorded | undefined {
  const mark = report.scope && isAutomatic(report) ? scopes().get(report.scope)?.lastLogged : undefined;
  if (!mark?.logged || !wasJustLogged(mark)) return undefined;
  return restates(report.causes.views[0], mark.logged.causes.views[0]) ? mark : undefined;
}

function isAutomatic({ source }: Report): boolean {
  return source.reporter !== Reporter.call && source.reporter !== Reporter.span;
}

function noteCauses({ views }: Causes, mark: Recorded, marks: ScopeMarks): void {
  for (const { cause } of views) {
    if (!isObject(cause)) continue;
    marks.byCause ??= new WeakMap();
    marks.byCause.set(cause, mark);
  }
}

/** Each reporter is taken to see an occurrence once, so recording a reused error object twice counts twice. */
function isLikelySame(mark: Recorded, { source }: Report): boolean {
  if (source.reporter === Reporter.span) return mark.order >= (source.since ?? 0);
  if (source.reporter === Reporter.log && wasJustLogged(mark)) return true;
  return (mark.seenBy & source.reporter) === 0;
}

function wasJustLogged({ logged }: Recorded): boolean {
  return logged !== undefined && Date.now() - logged.time < LOGGED_AGAIN_MS;
}

function hasContext({ ids, scope }: Report | Recorded): boolean {
  return ids !== undefined || scope !== undefined;
}

/** The mark that the value got in the report's own scope or trace. */
function localMarkOf(value: unknown, latest: Recorded, { ids, scope }: Report): Recorded | undefined {
  const marks = scope && scopes().get(scope);
  if (marks && latest.scope === marks) return latest;
  if (ids && latest.ids?.traceId === ids.traceId) return latest;
  return (isObject(value) ? marks?.replaced?.get(value) : undefined) ?? (ids && latest.others?.get(ids.traceId));
}

function latestMarkOf(subject: unknown): Recorded | undefined {
  return isObject(subject) ? state().objects.get(subject) : state().primitives.get(subject);
}

function createMarks(scope: Scope): ScopeMarks {
  const marks = scopes().get(scope) ?? {};
  scopes().set(scope, marks);
  return marks;
}

/** Takes over the earlier marks from a mark that is being replaced, and adds that mark to them. */
function keepByTrace(before: Recorded): Map<string, Recorded> | undefined {
  let { others } = before;
  before.others = undefined;
  if (!before.ids) return others;
  others ??= new Map();
  if (others.size >= MAX_TRACES) others.delete(others.keys().next().value as string);
  return others.set(before.ids.traceId, before);
}
