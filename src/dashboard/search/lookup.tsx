import type { ComponentChildren } from 'preact';
import { useEffect } from 'preact/hooks';
import { tracePath, withParameters } from '../../display/paths.ts';
import type { EventPage } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { navigate, parameter, urlWith } from '../navigation/location.ts';
import { eventUrl, groupUrl, traceUrl } from '../navigation/urls.ts';
import { Loaded, Loading } from '../ui/loaded.tsx';
import { Notice } from '../ui/notice.tsx';
import { useTitle } from '../ui/title.ts';

interface Props {
  identifier: string;
  /** The list of the errors that mention the id. */
  children: ComponentChildren;
}

const useFirstEvent = (q: string) => useResource<EventPage>(withParameters('/events', { q, limit: 1 }));

/** Goes on to the occurrence, group or trace that has this id. Any other id, such as an order's, is searched for. */
export function Lookup({ identifier, children }: Props) {
  useTitle(identifier);
  const owner = useFirstEvent(['event', 'trace', 'fingerprint'].map((name) => `${name}:${identifier}`).join(' OR '));
  return (
    <Loaded resource={owner}>
      {({ events: [event] }) => {
        if (!event) return <TraceWithoutErrors identifier={identifier}>{children}</TraceWithoutErrors>;
        if (event.traceId === identifier) return <Redirect to={traceUrl(identifier)} />;
        return <Redirect to={event.fingerprint === identifier ? groupUrl(identifier) : eventUrl(event.eventId)} />;
      }}
    </Loaded>
  );
}

function TraceWithoutErrors(props: Props) {
  return (
    <Loaded resource={useResource(tracePath(props.identifier))} missing={<Mentions {...props} />}>
      {() => <Redirect to={traceUrl(props.identifier)} />}
    </Loaded>
  );
}

function Mentions({ identifier, children }: Props) {
  const mention = useFirstEvent(identifier);
  // With the quotes that it was pasted in, the list would look for only one of the id's spellings.
  const isBare = parameter('q').replaceAll('-', '').toLowerCase() === identifier;
  const list = isBare ? children : <Redirect to={urlWith({ q: identifier })} />;
  const nothing = (
    <Notice title="Nothing has this id" level={1}>
      <p>
        No stored occurrence, group or trace has the id <code>{identifier}</code>, and no message or attribute mentions
        it, with or without dashes. It may be on its way, and then opens here by itself, or it may be older than the
        server keeps.
      </p>
    </Notice>
  );
  return <Loaded resource={mention}>{({ events }) => (events.length > 0 ? list : nothing)}</Loaded>;
}

function Redirect({ to }: { to: string }) {
  useEffect(() => navigate(to, { replace: true }), [to]);
  return <Loading />;
}
