import { withParameters } from '../../display/paths.ts';
import { termsOf, toggleTerm } from '../../display/terms.ts';
import type { GroupPage } from '../../server/model.ts';
import { useResource } from '../api/resource.ts';
import { parameter, urlWith } from '../navigation/location.ts';
import { eventsUrl } from '../navigation/urls.ts';
import { Loaded } from '../ui/loaded.tsx';
import { Notice } from '../ui/notice.tsx';
import { FirstError } from './first-error.tsx';

/** The lists show only the start of an event id, so that is what gets read out. */
const SHORTENED_ID = /^[\da-f]{6,31}$/i;
/** Each term costs a query to try without. A longer search is a pasted message, whose words are not to blame. */
const MAX_TERMS = 6;

interface Props {
  what: string;
  /** The status that the list adds to the search. Another status may hold what the reader is after. */
  status?: string;
}

export function NoResults(props: Props) {
  const anything = useResource<GroupPage>('/groups?limit=1');
  return (
    <Loaded resource={anything}>{({ groups }) => (groups.length > 0 ? <NoMatch {...props} /> : <FirstError />)}</Loaded>
  );
}

function NoMatch({ what, status }: Props) {
  const q = parameter('q');
  const terms = [...new Set(termsOf(q))];
  const hasOtherStatus = useHasMatch(status && q ? q : undefined);
  const usualReason =
    terms.length > 1
      ? 'Every term of a search must match.'
      : 'It may not have arrived yet, or be older than the server keeps.';
  const advice = hasOtherStatus ? 'Groups with another status do.' : usualReason;
  return (
    <Notice title={q ? `No ${what} match` : `No ${what}`}>
      <p>{q ? advice : 'Any that turn up will appear here.'}</p>
      {terms.length > 1 && terms.length <= MAX_TERMS && (
        <div class="remedies">
          {terms.map((term) => (
            <Without key={q + term} term={term} rest={toggleTerm(q, term)} status={status} />
          ))}
        </div>
      )}
      <div class="actions">
        {SHORTENED_ID.test(q) && (
          <a class="button primary" href={eventsUrl(`event:${q}*`)}>
            Find event ids that start with this
          </a>
        )}
        {status && (!q || hasOtherStatus) && (
          <a class={q ? 'button primary' : 'button'} href={urlWith({ status: 'all' })}>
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
}

/** Names a term if it is the only one that keeps the search from finding something. */
function Without({ term, rest, status }: { term: string; rest: string; status?: string }) {
  if (!useHasMatch(status ? `status:${status} ${rest}` : rest)) return null;
  return (
    <a href={urlWith({ q: rest })}>
      There are matches without <code>{term}</code>
    </a>
  );
}

function useHasMatch(q: string | undefined): boolean {
  const { data, loading } = useResource<GroupPage>(q && withParameters('/groups', { q, limit: 1 }));
  return !loading && Boolean(data?.groups.length);
}
