import { traceUrl } from '../navigation/urls.ts';
import type { LiveSubject } from '../occurrence/subject.ts';
import { Loaded } from '../ui/loaded.tsx';
import { Panel } from '../ui/panel.tsx';
import { LogsPanel } from './logs.tsx';
import { NoSpans, Waterfall } from './waterfall.tsx';

/** The trace that an occurrence belongs to, if it has one. */
export function TracePanel({ subject: { occurrence, traceResource } }: { subject: LiveSubject }) {
  if (!occurrence.traceId) return null;
  return (
    <>
      <Panel title="Trace" aside={<a href={traceUrl(occurrence.traceId)}>Open the trace</a>}>
        <Loaded resource={traceResource} missing={<NoSpans />}>
          {(trace) => <Waterfall trace={trace} spanId={occurrence.spanId} />}
        </Loaded>
      </Panel>
      <LogsPanel logs={traceResource.data?.logs ?? []} />
    </>
  );
}
