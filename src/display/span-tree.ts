import type { TraceSpan } from '../server/model.ts';

export interface SpanRow {
  readonly span: TraceSpan;
  readonly depth: number;
}

/** Each span once, under its parent. One whose parent never arrived, or that is its own ancestor, starts a tree. */
export function spanRows(spans: readonly TraceSpan[]): SpanRow[] {
  const children = new Map(spans.map(({ spanId }): [string, TraceSpan[]] => [spanId, []]));
  const roots: TraceSpan[] = [];
  for (const span of spans) (children.get(span.parentSpanId ?? '') ?? roots).push(span);

  const rows = new Map<TraceSpan, SpanRow>();
  const visit = (span: TraceSpan, depth: number) => {
    if (rows.has(span)) return;
    rows.set(span, { span, depth });
    for (const child of children.get(span.spanId) ?? []) visit(child, depth + 1);
  };
  for (const span of [...roots, ...spans]) visit(span, 0);
  return [...rows.values()];
}

export interface Extent {
  readonly startMs: number;
  readonly durationMs: number;
}

/** From the first start to the last end. */
export function extentOf(spans: readonly Extent[]): Extent {
  const startMs = Math.min(...spans.map((span) => span.startMs));
  return { startMs, durationMs: Math.max(0, ...spans.map((span) => span.startMs - startMs + span.durationMs)) };
}
