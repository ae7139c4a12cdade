import type { Occurrence, Trace } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { traceUrl } from '../navigation/urls.ts';
import { AttributesPanel } from '../occurrence/attributes-panel.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Panel } from '../ui/panel.tsx';
import { useLateSpans } from './late-spans.ts';
import { LogsPanel } from './logs.tsx';
import { NoSpans, Waterfall } from './waterfall.tsx';

/** The trace that an occurrence belongs to. */
export function TracePanel({ traceId, occurrence }: { traceId: string; occurrence: Occurrence }) {
  const resource = useResource<Trace>(`/api${traceUrl(traceId)}`);
  useLateSpans(occurrence.time);
  return (
    <>
      <AttributesPanel title="Context added further up" attributes={occurrence.laterAttributes ?? {}} />
      <Panel title="Trace" aside={<a href={traceUrl(traceId)}>Open the trace</a>}>
        <Loaded resource={resource} missing={<NoSpans />}>
          {(trace) => <Waterfall trace={trace} spanId={occurrence.spanId} />}
        </Loaded>
      </Panel>
      <LogsPanel logs={resource.data?.logs ?? []} />
    </>
  );
}
