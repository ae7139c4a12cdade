import { outsideRequests } from '../../runtime/async-value.ts';
import { shared } from '../../runtime/shared.ts';
import { normalizeBreadcrumb } from '../snapshot/context.ts';
import { createContextNormalizer } from '../snapshot/flatten.ts';
import type { RawBreadcrumb } from './breadcrumb-buffer.ts';
import type { Scope } from './scope.ts';

// A request takes its breadcrumbs with it when it ends. The process and a long job would keep the app's objects alive
// without end, so their breadcrumbs are replaced by bounded copies after a while.

const COMPACT_AFTER_MS = 10_000;
const MAX_SCOPES = 1000;

const state = shared('compaction', () => ({
  scopes: new Set<Scope>(),
  timer: undefined as NodeJS.Timeout | undefined,
}));

export function compactLater(scope: Scope): void {
  const waiting = state();
  if (waiting.scopes.size < MAX_SCOPES) waiting.scopes.add(scope);
  if (waiting.timer) return;
  outsideRequests(() => {
    waiting.timer = setTimeout(compactAll, COMPACT_AFTER_MS).unref();
  });
}

export function cancelCompaction(scope: Scope): void {
  state().scopes.delete(scope);
}

function compactAll(): void {
  const waiting = state();
  const scopes = [...waiting.scopes];
  waiting.scopes.clear();
  waiting.timer = undefined;
  for (const { breadcrumbs } of scopes) breadcrumbs?.replaceEach((raw) => (raw.holdsValues ? copyOf(raw) : raw));
}

function copyOf(raw: RawBreadcrumb): RawBreadcrumb {
  // The clone lets go of a large text of which the message is a slice.
  const copy = structuredClone(normalizeBreadcrumb(raw, createContextNormalizer()));
  return { time: copy.time, category: copy.category, level: copy.level, format: () => copy };
}
