import type { GroupDetail, Occurrence } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { TriageButtons } from '../group/triage-buttons.tsx';
import { groupUrl } from '../navigation/urls.ts';
import { TracePanel } from '../trace/trace-panel.tsx';
import { Ago } from '../ui/ago.tsx';
import { ErrorHeading } from '../ui/error-heading.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Missing } from '../ui/missing.tsx';
import { AttributesPanel } from './attributes-panel.tsx';
import { CausePanel } from './cause-panel.tsx';
import { CopyMarkdown } from './copy-markdown.tsx';
import { Details } from './details.tsx';

export function OccurrenceView({ source }: { source: string }) {
  return (
    <Loaded resource={useResource<Occurrence>(source)} missing={<Missing what="occurrence" />}>
      {(occurrence) => <OccurrencePage occurrence={occurrence} />}
    </Loaded>
  );
}

function OccurrencePage({ occurrence }: { occurrence: Occurrence }) {
  const { data: group } = useResource<GroupDetail>(`/api${groupUrl(occurrence.fingerprint)}`);
  const eyebrow = (
    <>
      Occurrence · {occurrence.service} · <Ago time={occurrence.time} />
    </>
  );
  return (
    <>
      <ErrorHeading eyebrow={eyebrow} error={occurrence} status={group?.status}>
        <CopyMarkdown occurrence={occurrence} group={group} />
        {group && <TriageButtons group={group} />}
      </ErrorHeading>
      <div class="columns">
        <div>
          <CausePanel occurrence={occurrence} />
          {occurrence.traceId && <TracePanel traceId={occurrence.traceId} occurrence={occurrence} />}
        </div>
        <div>
          <Details occurrence={occurrence} group={group} />
          <AttributesPanel title="Attributes" attributes={occurrence.attributes} searchable />
          <AttributesPanel title="Resource" attributes={occurrence.resource} />
        </div>
      </div>
    </>
  );
}
