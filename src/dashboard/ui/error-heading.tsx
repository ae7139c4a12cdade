import type { ComponentChildren } from 'preact';
import { statusCondition } from '../../display/status.ts';
import { filter } from '../../display/terms.ts';
import { shortTime } from '../../display/time.ts';
import type { EventSummary, Group } from '../../server/model.ts';
import { groupsUrl } from '../navigation/urls.ts';
import { PublicKeyBadge, SeverityBadge, StatusBadge } from './badges.tsx';
import { useTitle } from './title.ts';

interface Props {
  /** What kind of page this is, above the title. */
  eyebrow: ComponentChildren;
  error: Pick<EventSummary, 'id' | 'type' | 'title' | 'severity' | 'untrusted'>;
  group?: Group;
  /** The actions. */
  children: ComponentChildren;
}

export function ErrorHeading({ eyebrow, error, group, children }: Props) {
  const title = error.title || error.id;
  useTitle(title);
  const condition = group && statusCondition(group, shortTime);
  return (
    <header class="heading">
      <div>
        <p class="eyebrow">{eyebrow}</p>
        <h1>{title}</h1>
        <div class="heading-facts">
          <SeverityBadge severity={error.severity} />
          <span class="heading-status">
            <span role="status">{group && <StatusBadge status={group.status} />}</span>
            {condition && ` ${condition}`}
          </span>
          {error.untrusted && <PublicKeyBadge />}
          <a href={groupsUrl(filter('id', error.id))}>
            <code>{error.id}</code>
          </a>
          {error.type !== 'unknown' && <a href={groupsUrl(filter('type', error.type))}>{error.type}</a>}
        </div>
      </div>
      <div class="actions">{children}</div>
    </header>
  );
}
