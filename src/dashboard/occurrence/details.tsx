import type { ComponentChildren } from 'preact';
import { contextOf } from '../../display/context.ts';
import { counted, exactCount, userCount } from '../../display/number.ts';
import { filter } from '../../display/terms.ts';
import { fullTime } from '../../display/time.ts';
import type { Group, Occurrence } from '../../server/model.ts';
import { DERIVED } from '../../wire/derived.ts';
import { groupsUrl, groupUrl, traceUrl } from '../navigation/urls.ts';
import { CopyButton } from '../ui/copy-button.tsx';
import { Panel } from '../ui/panel.tsx';

/** When and where it happened, and its ids. */
export function Details({ occurrence, group }: { occurrence: Occurrence; group?: Group }) {
  const { eventId, traceId, time, count, service, environment, release } = occurrence;
  const searchFor = (name: string, value?: string) => value && <a href={groupsUrl(filter(name, value))}>{value}</a>;
  const facts: Record<string, ComponentChildren> = {
    Time: <time dateTime={time}>{fullTime(Date.parse(time))}</time>,
    Group: <a href={groupUrl(occurrence.fingerprint)}>{group ? reachOf(group) : 'Open'}</a>,
    'Stands for': count > 1 && `${exactCount(count)}, with ${exactCount(count - 1)} sampled away`,
    Service: searchFor('service', service),
    Environment: searchFor('env', environment),
    Release: searchFor('release', release),
    Logger: searchFor(`attr.${DERIVED.logger}`, contextOf(occurrence).logger),
    Sender: occurrence.untrusted && 'A public key. Anybody may have sent this.',
    'Event id': (
      <span class="identifier">
        <code class="clipped">{eventId}</code>
        <CopyButton label="Copy the event id" text={() => eventId} />
      </span>
    ),
    'Trace id': traceId && (
      <span class="identifier">
        <a class="clipped" href={traceUrl(traceId)}>
          <code>{traceId}</code>
        </a>
        <CopyButton label="Copy the trace id" text={() => traceId} />
      </span>
    ),
  };
  return (
    <Panel title="Details">
      <dl class="pairs">
        {Object.entries(facts).map(
          ([label, fact]) =>
            fact && (
              <div key={label}>
                <dt>{label}</dt>
                <dd>{fact}</dd>
              </div>
            ),
        )}
      </dl>
    </Panel>
  );
}

function reachOf({ count, users }: Group): string {
  return counted(count, 'occurrence') + (users ? `, ${userCount(users)} ${users === 1 ? 'user' : 'users'}` : '');
}
