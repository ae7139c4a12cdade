import { counted } from '../../display/number.ts';
import { spanName } from '../../display/span-name.ts';
import { extentOf, spanRows } from '../../display/span-tree.ts';
import { duration, fullTime } from '../../display/time.ts';
import type { Trace } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { EventTable } from '../list/event-table.tsx';
import { CopyButton } from '../ui/copy-button.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Missing } from '../ui/missing.tsx';
import { Panel } from '../ui/panel.tsx';
import { useTitle } from '../ui/title.ts';
import { useLateSpans } from './late-spans.ts';
import { LogsPanel } from './logs.tsx';
import { Waterfall } from './waterfall.tsx';

export function TraceView({ source }: { source: string }) {
  return (
    <Loaded resource={useResource<Trace>(source)} missing={<Missing what="trace" />}>
      {(trace) => <TracePage trace={trace} />}
    </Loaded>
  );
}

function TracePage({ trace }: { trace: Trace }) {
  const { traceId, spans, events, logs } = trace;
  const [root] = spanRows(spans);
  const title = (root && spanName(root.span)) || traceId;
  useTitle(title);
  useLateSpans(events.at(-1)?.time);
  return (
    <>
      <header class="heading">
        <div>
          <p class="eyebrow">Trace</p>
          <h1>{title}</h1>
          <div class="heading-facts">
            <span class="identifier">
              <code class="clipped">{traceId}</code>
              <CopyButton label="Copy the trace id" text={() => traceId} />
            </span>
            {spans.length > 0 && <Summary spans={spans} />}
          </div>
        </div>
      </header>
      <div class="stack">
        {events.length > 0 && <EventTable events={events} />}
        <Panel title="Spans">
          <Waterfall trace={trace} />
        </Panel>
        <LogsPanel logs={logs} />
      </div>
    </>
  );
}

function Summary({ spans }: Pick<Trace, 'spans'>) {
  const { startMs, durationMs } = extentOf(spans);
  const services = new Set(spans.map(({ service }) => service)).size;
  return (
    <>
      <span>{fullTime(startMs)}</span>
      <span>{duration(durationMs)}</span>
      <span>
        {counted(spans.length, 'span')} in {counted(services, 'service')}
      </span>
    </>
  );
}
