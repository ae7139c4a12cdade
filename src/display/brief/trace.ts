import type { Trace, TraceSpan } from '../../server/model.ts';
import { shorten } from '../../wire/title.ts';
import { spanName } from '../span-name.ts';
import { extentOf, type SpanRow, spanRows } from '../span-tree.ts';
import { table } from '../text.ts';
import { duration } from '../time.ts';
import { type Brief, joinSections, type Limits, leftOut, section } from './budget.ts';
import { eventRows } from './lists.ts';

const MAX_DEPTH = 10;

/** The errors, the tree of spans and the logs of a trace. */
export function traceBrief({ traceId, spans, logs, events, truncated }: Trace): Brief {
  const rows = spanRows(spans);
  const { startMs } = extentOf(spans);
  return (limits) => {
    // When spans must be left out, the failed ones stay.
    const ranked = rows.toSorted((one, other) => Number(other.span.failed) - Number(one.span.failed));
    const kept = new Set(ranked.slice(0, 2 * limits.rows));
    const spanLines = rows.filter((row) => kept.has(row)).map((row) => spanLine(row, startMs, limits));
    const logRows = logs
      .slice(-limits.rows)
      .map(({ time, severity, service, body }) => [time, severity, service, shorten(body, 2 * limits.value)]);
    return joinSections([
      `Trace ${traceId}${truncated ? ', of which only the earliest part is shown' : ''}`,
      section('Errors', eventRows(events, limits)),
      section('Spans', ...spanLines, leftOut(rows.length - kept.size, 'more span')) || 'No spans are stored.',
      section('Logs', leftOut(logs.length - logRows.length, 'earlier log'), table(logRows)),
    ]);
  };
}

function spanLine({ span, depth }: SpanRow, traceStartMs: number, { value }: Limits): string {
  const cells = [
    `${shorten(span.service, value)}: ${shorten(spanName(span), value)}`,
    `at ${duration(span.startMs - traceStartMs)}, took ${duration(span.durationMs)}`,
    shorten(outcomeOf(span), value),
    shorten(String(span.attributes['db.query.text'] ?? ''), value),
  ];
  return '  '.repeat(Math.min(depth, MAX_DEPTH)) + table([cells.filter(Boolean)]);
}

function outcomeOf({ failed, statusMessage, attributes }: TraceSpan): string {
  return failed ? ['FAILED', statusMessage || attributes['error.type']].filter(Boolean).join(': ') : '';
}
