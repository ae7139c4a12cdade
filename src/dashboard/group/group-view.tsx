import { useRef } from 'preact/hooks';
import type { GroupDetail, Occurrence } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { parameter } from '../navigation/location.ts';
import { eventUrl, withParameters } from '../navigation/urls.ts';
import { AttributesPanel } from '../occurrence/attributes-panel.tsx';
import { CausePanel } from '../occurrence/cause-panel.tsx';
import { CopyMarkdown } from '../occurrence/copy-markdown.tsx';
import { TracePanel } from '../trace/trace-panel.tsx';
import { Ago } from '../ui/ago.tsx';
import { ErrorHeading } from '../ui/error-heading.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { Missing } from '../ui/missing.tsx';
import { Activity } from './activity.tsx';
import { Distributions } from './distributions.tsx';
import { RecentOccurrences } from './recent-occurrences.tsx';
import { TriageButtons } from './triage-buttons.tsx';

export function GroupView({ source }: { source: string }) {
  const detail = useResource<GroupDetail>(withParameters(source, { q: parameter('q') }));
  return (
    <Loaded resource={detail} missing={<Missing what="group" />}>
      {(group) => <GroupPage group={group} />}
    </Loaded>
  );
}

function GroupPage({ group }: { group: GroupDetail }) {
  // Live updates change the counts, but must not swap the stack that someone is reading.
  const shown = useRef(group.latestEventId);
  shown.current ??= group.latestEventId;
  const eventId = shown.current;
  const sample = useResource<Occurrence>(eventId && `/api${eventUrl(eventId)}`);
  const noSample = <p class="panel quiet">No occurrence of this group is stored any more. Its counts are kept.</p>;
  return (
    <>
      <ErrorHeading eyebrow={`Group · ${group.services.join(', ')}`} error={group} status={group.status}>
        {sample.data && <CopyMarkdown occurrence={sample.data} group={group} />}
        <TriageButtons group={group} />
      </ErrorHeading>
      <div class="columns">
        <div>
          <Activity group={group} />
          {eventId ? (
            <Loaded resource={sample} missing={noSample}>
              {(occurrence) => <Sample occurrence={occurrence} />}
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

function Sample({ occurrence }: { occurrence: Occurrence }) {
  const link = (
    <a href={eventUrl(occurrence.eventId)}>
      Occurrence <code>{occurrence.eventId.slice(0, 8)}</code>, <Ago time={occurrence.time} />
    </a>
  );
  return (
    <>
      <CausePanel occurrence={occurrence} aside={link} />
      <AttributesPanel title="Attributes" attributes={occurrence.attributes} searchable />
      {occurrence.traceId && <TracePanel traceId={occurrence.traceId} occurrence={occurrence} />}
    </>
  );
}
