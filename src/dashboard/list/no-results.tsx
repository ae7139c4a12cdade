import type { GroupPage } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { parameter, urlWith } from '../navigation/location.ts';
import { eventsUrl } from '../navigation/urls.ts';
import { Loaded } from '../ui/loaded.tsx';
import { Notice } from '../ui/notice.tsx';
import { FirstError } from './first-error.tsx';

/** The lists show only the start of an event id, so that is what gets read out. */
const SHORTENED_ID = /^[\da-f]{6,31}$/i;

/** With `widen`, the list shows only one status, and the others may hold what the reader is after. */
export function NoResults({ what, widen }: { what: string; widen?: boolean }) {
  const anything = useResource<GroupPage>('/api/groups?limit=1');
  const q = parameter('q');
  const notice = (
    <Notice title={q ? `No ${what} match` : `No ${what}`}>
      <p>{q ? 'Try fewer filters or a longer time range.' : 'Any that turn up will appear here.'}</p>
      <div class="actions">
        {SHORTENED_ID.test(q) && (
          <a class="button primary" href={eventsUrl(`event:${q}*`)}>
            Find event ids that start with this
          </a>
        )}
        {widen && (
          <a class="button" href={urlWith({ status: 'all' })}>
            Look in every status
          </a>
        )}
        {q && (
          <a class="button" href={urlWith({ q: undefined })}>
            Clear the search
          </a>
        )}
      </div>
    </Notice>
  );
  return <Loaded resource={anything}>{({ groups }) => (groups.length > 0 ? notice : <FirstError />)}</Loaded>;
}
