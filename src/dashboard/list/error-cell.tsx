import type { ComponentChildren } from 'preact';
import type { Group } from '../../server/model.ts';
import { SeverityMark } from '../ui/badges.tsx';

interface Props {
  error: Pick<Group, 'id' | 'type' | 'title' | 'severity'>;
  href: string;
  services: readonly string[];
  children?: ComponentChildren;
}

/** The first cell of a row: what happened, and where. */
export function ErrorCell({ error, href, services, children }: Props) {
  return (
    <td class="error-cell">
      <SeverityMark severity={error.severity} />
      <a class="clipped" href={href} title={error.title} data-row>
        {error.title || error.id}
      </a>
      <div class="error-facts">
        {children}
        <code class="clipped">{error.id}</code>
        {error.type !== 'unknown' && <span class="clipped optional">{error.type}</span>}
        <span class="clipped">{services.join(', ')}</span>
      </div>
    </td>
  );
}
