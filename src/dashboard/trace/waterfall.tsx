import { spanName } from '../../display/span-name.ts';
import { type Extent, extentOf, type SpanRow, spanRows } from '../../display/span-tree.ts';
import { duration } from '../../display/time.ts';
import type { EventSummary, Trace } from '../../server/model.ts';
import { eventUrl } from '../navigation/urls.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { SeverityMark } from '../ui/badges.tsx';
import { Disclosure } from '../ui/disclosure.tsx';
import { LongText } from '../ui/long-text.tsx';

const MAX_INDENT = 10;
/** As many as the style sheet has. */
const SERVICE_COLOURS = 4;
/** In percent, so that the shortest span can be seen. */
const MIN_WIDTH = 0.6;

/** `spanId` is the span of the occurrence that is on screen. */
export function Waterfall({ trace: { spans, events, truncated }, spanId }: { trace: Trace; spanId?: string }) {
  if (spans.length === 0) return <NoSpans />;
  const extent = extentOf(spans);
  const services = [...new Set(spans.map(({ service }) => service))];
  return (
    <div class="waterfall">
      <div class="waterfall-scale" aria-hidden="true">
        <span>Span</span>
        <span class="axis">
          <span>0</span>
          <span class="optional">{duration(extent.durationMs / 2)}</span>
          <span>{duration(extent.durationMs)}</span>
        </span>
      </div>
      <ol>
        {spanRows(spans).map((row) => (
          <li
            key={row.span.spanId}
            data-service={services.indexOf(row.span.service) % SERVICE_COLOURS}
            aria-current={row.span.spanId === spanId}
          >
            <Span {...row} extent={extent} events={events.filter((event) => event.spanId === row.span.spanId)} />
          </li>
        ))}
      </ol>
      {truncated && <p class="quiet">This trace is too long to show whole. Its earliest part is shown.</p>}
    </div>
  );
}

export function NoSpans() {
  return <p class="quiet">No spans of this trace are stored. They were not sampled, or have not arrived yet.</p>;
}

function Span({ span, depth, extent, events }: SpanRow & { extent: Extent; events: readonly EventSummary[] }) {
  const percent = (ms: number) => (100 * ms) / (extent.durationMs || 1);
  const width = Math.max(MIN_WIDTH, percent(span.durationMs));
  const x = Math.min(100 - width, percent(span.startMs - extent.startMs));
  const summary = (
    <>
      <span class="span-label" title={`${span.service}: ${spanName(span)}`}>
        {Array.from({ length: Math.min(depth, MAX_INDENT) }, (_, level) => (
          <span key={level} class="indent" />
        ))}
        <span class="span-service clipped">{span.service}</span> <span class="clipped">{spanName(span)}</span>{' '}
        {span.failed && <span class="badge badge-error">failed</span>}
      </span>
      <svg aria-hidden="true">
        <rect x={`${x}%`} width={`${width}%`} height="100%" rx="2" />
      </svg>
      <span class="number">{duration(span.durationMs)}</span>
    </>
  );
  return (
    <Disclosure class={span.failed ? 'span span-failed' : 'span'} summary={summary}>
      <div class="span-details">
        {span.statusMessage && <LongText text={span.statusMessage} />}
        {events.map(({ eventId, severity, title, id }) => (
          <a key={eventId} href={eventUrl(eventId)}>
            <SeverityMark severity={severity} /> {title || id}
          </a>
        ))}
        <AttributeList attributes={{ 'span id': span.spanId, kind: span.kind, ...span.attributes }} />
      </div>
    </Disclosure>
  );
}
