import type { Subject } from '../../display/brief/occurrence.ts';
import { relatedErrors } from '../../display/context.ts';
import { offsetFrom } from '../../display/time.ts';
import { eventUrl } from '../navigation/urls.ts';
import { PublicKeyBadge, SeverityMark } from '../ui/badges.tsx';
import { FirstFew } from '../ui/first-few.tsx';
import { Panel } from '../ui/panel.tsx';

/** Leads from a browser's error to the server's error of the same request, and back. */
export function RelatedPanel({ subject: { occurrence, trace } }: { subject: Subject }) {
  const related = relatedErrors(occurrence, trace);
  if (related.length === 0) return null;
  return (
    <Panel title="Other errors in this trace">
      <div class="related">
        <FirstFew>
          {related.map(({ eventId, severity, title, id, service, time, untrusted }) => (
            <a key={eventId} href={eventUrl(eventId)}>
              <SeverityMark severity={severity} />
              <span class="related-service clipped">{service}</span> <span class="clipped">{title || id}</span>{' '}
              {untrusted && <PublicKeyBadge />}
              <span class="number optional">{offsetFrom(Date.parse(occurrence.time), Date.parse(time))}</span>
            </a>
          ))}
        </FirstFew>
      </div>
    </Panel>
  );
}
