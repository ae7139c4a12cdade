import type { ComponentChildren } from 'preact';
import type { Group } from '../../server/model.ts';
import { groupsUrl } from '../navigation/urls.ts';
import { filter } from '../search/terms.ts';
import { SeverityBadge, StatusBadge } from './badges.tsx';
import { useTitle } from './title.ts';

interface Props {
  /** What kind of page this is, above the title. */
  eyebrow: ComponentChildren;
  error: Pick<Group, 'id' | 'type' | 'title' | 'severity'>;
  status?: Group['status'];
  /** The actions. */
  children: ComponentChildren;
}

export function ErrorHeading({ eyebrow, error, status, children }: Props) {
  const title = error.title || error.id;
  useTitle(title);
  return (
    <header class="heading">
      <div>
        <p class="eyebrow">{eyebrow}</p>
        <h1>{title}</h1>
        <div class="heading-facts">
          <SeverityBadge severity={error.severity} />
          <span role="status">{status && <StatusBadge status={status} />}</span>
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
