import { useRef } from 'preact/hooks';
import { eventPath, withParameters } from '../../display/paths.ts';
import type { GroupDetail, Occurrence } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { parameter } from '../navigation/location.ts';
import { eventUrl } from '../navigation/urls.ts';
import { BreadcrumbsPanel } from '../occurrence/breadcrumbs-panel.tsx';
import { CausePanel } from '../occurrence/cause-panel.tsx';
import { ContextPanels } from '../occurrence/context-panels.tsx';
import { CopyMarkdown } from '../occurrence/copy-markdown.tsx';
import { ExplanationPanel } from '../occurrence/explanation-panel.tsx';
import { RelatedPanel } from '../occurrence/related-panel.tsx';
import { type LiveSubject, useSubject } from '../occurrence/subject.ts';
import { TracePanel } from '../trace/trace-panel.tsx';
import { TriageButtons } from '../triage/triage-buttons.tsx';
import { Ago } from '../ui/ago.tsx';
import { ErrorHeading } from '../ui/error-heading.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Missing } from '../ui/missing.tsx';
import { Activity } from './activity.tsx';
import { Distributions } from './distributions.tsx';
import { RecentOccurrences } from './recent-occurrences.tsx';

export function GroupView({ source }: { source: string }) {
  const detail = useResource<GroupDetail>(
    withParameters(source, { fingerprint: parameter('fingerprint'), q: parameter('q') }),
  );
  return (
    <Loaded resource={detail} missing={<Missing what="group" />}>
      {(group) => <GroupPage key={group.fingerprint} group={group} />}
    </Loaded>
  );
}

function GroupPage({ group }: { group: GroupDetail }) {
  // Live updates change the counts, but must not swap the stack that someone is reading.
  const shown = useRef(group.latestEventId);
  shown.current ??= group.latestEventId;
  const eventId = shown.current;
  const sample = useResource<Occurrence>(eventId && eventPath(eventId));
  const subject = useSubject(sample.data, group);
  const noSample = <p class="panel quiet">No occurrence of this group is stored any more. Its counts are kept.</p>;
  return (
    <>
      <ErrorHeading
        eyebrow={`Group · ${group.services.join(', ')}`}
        error={{ ...group, untrusted: sample.data?.untrusted }}
        group={group}
      >
        {subject && <CopyMarkdown subject={subject} />}
        <TriageButtons groups={[group]} />
      </ErrorHeading>
      <div class="columns">
        <div>
          <Activity group={group} />
          {eventId ? (
            <Loaded resource={{ ...sample, data: subject }} missing={noSample}>
              {(loaded) => <Sample subject={loaded} />}
            </Loaded>
          ) : (
            noSample
          )}
        </div>
        <div>
          <Distributions group={group} />
          <RecentOccurrences fingerprint={group.fingerprint} />
        </div>
      </div>
    </>
  );
}

function Sample({ subject }: { subject: LiveSubject }) {
  const { occurrence } = subject;
  const link = (
    <a href={eventUrl(occurrence.eventId)}>
      Occurrence <code>{occurrence.eventId.slice(0, 8)}</code>, <Ago time={occurrence.time} />
    </a>
  );
  return (
    <>
      <ExplanationPanel occurrence={occurrence} />
      <RelatedPanel subject={subject} />
      <CausePanel subject={subject} aside={link} />
      <BreadcrumbsPanel occurrence={occurrence} />
      <div class="side-by-side">
        <ContextPanels occurrence={occurrence} />
      </div>
      <TracePanel subject={subject} />
    </>
  );
}
