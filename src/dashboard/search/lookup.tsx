import { useEffect } from 'preact/hooks';
import type { EventPage } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { navigate } from '../navigation/location.ts';
import { eventUrl, groupUrl, traceUrl, withParameters } from '../navigation/urls.ts';
import { Loaded, Loading } from '../ui/loaded.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTitle } from '../ui/title.ts';

/** Goes on to the occurrence, trace or group that has this id. */
export function Lookup({ identifier }: { identifier: string }) {
  useTitle(identifier);
  const found = useResource<EventPage>(withParameters('/api/events', { q: identifier, limit: 1 }));
  return (
    <Loaded resource={found}>
      {({ events: [event] }) => {
        if (!event) return <TraceWithoutErrors identifier={identifier} />;
        if (event.traceId === identifier) return <Redirect to={traceUrl(identifier)} />;
        return <Redirect to={event.fingerprint === identifier ? groupUrl(identifier) : eventUrl(event.eventId)} />;
      }}
    </Loaded>
  );
}

function TraceWithoutErrors({ identifier }: { identifier: string }) {
  const trace = useResource(`/api${traceUrl(identifier)}`);
  const missing = (
    <Notice title="Nothing has this id" level={1}>
      <p>
        No stored occurrence or trace has the id <code>{identifier}</code>. It may be on its way, and then opens here by
        itself, or it may be older than the server keeps.
      </p>
    </Notice>
  );
  return (
    <Loaded resource={trace} missing={missing}>
      {() => <Redirect to={traceUrl(identifier)} />}
    </Loaded>
  );
}

function Redirect({ to }: { to: string }) {
  useEffect(() => navigate(to, { replace: true }), [to]);
  return <Loading />;
}
