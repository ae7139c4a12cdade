import { groupPath } from '../../display/paths.ts';
import type { GroupDetail, Occurrence } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { TracePanel } from '../trace/trace-panel.tsx';
import { TriageButtons } from '../triage/triage-buttons.tsx';
import { Ago } from '../ui/ago.tsx';
import { ErrorHeading } from '../ui/error-heading.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Missing } from '../ui/missing.tsx';
import { BreadcrumbsPanel } from './breadcrumbs-panel.tsx';
import { CausePanel } from './cause-panel.tsx';
import { ContextPanels, ResourcePanel } from './context-panels.tsx';
import { CopyMarkdown } from './copy-markdown.tsx';
import { Details } from './details.tsx';
import { ExplanationPanel } from './explanation-panel.tsx';
import { RelatedPanel } from './related-panel.tsx';
import { type LiveSubject, useSubject } from './subject.ts';

export function OccurrenceView({ source }: { source: string }) {
  const resource = useResource<Occurrence>(source);
  const { data: group } = useResource<GroupDetail>(resource.data && groupPath(resource.data.fingerprint));
  const subject = useSubject(resource.data, group);
  return (
    <Loaded resource={{ ...resource, data: subject }} missing={<Missing what="occurrence" />}>
      {(loaded) => <OccurrencePage subject={loaded} />}
    </Loaded>
  );
}

function OccurrencePage({ subject }: { subject: LiveSubject }) {
  const { occurrence, group } = subject;
  const eyebrow = (
    <>
      Occurrence · {occurrence.service} · <Ago time={occurrence.time} />
    </>
  );
  return (
    <>
      <ErrorHeading eyebrow={eyebrow} error={occurrence} group={group}>
        <CopyMarkdown subject={subject} />
        {group && <TriageButtons groups={[group]} />}
      </ErrorHeading>
      <div class="columns">
        <div>
          <ExplanationPanel occurrence={occurrence} />
          <RelatedPanel subject={subject} />
          <CausePanel subject={subject} />
          <BreadcrumbsPanel occurrence={occurrence} />
          <TracePanel subject={subject} />
        </div>
        <div>
          <Details occurrence={occurrence} group={group} />
          <ContextPanels occurrence={occurrence} />
          <ResourcePanel resource={occurrence.resource} />
        </div>
      </div>
    </>
  );
}
