import type { ComponentChildren } from 'preact';
import type { EventPage, GroupPage } from '../../server/model.ts';
import type { Resource } from '../api/resource.ts';
import { parameter, urlWith } from '../navigation/location.ts';
import { BadQuery } from '../search/bad-query.tsx';
import { Reading } from '../search/reading.tsx';
import { Loaded } from '../ui/loaded.tsx';
import { useTitle } from '../ui/title.ts';
import { FacetList } from './facet-list.tsx';

interface Props<Page> {
  title: string;
  /** What was asked of the server: the user's `q`, after any terms that the view adds. */
  query: string;
  page: Resource<Page>;
  tools: ComponentChildren;
  children: (page: Page) => ComponentChildren;
}

/** What both lists share: facets, a tool bar, how the query was read or why it was refused, and paging. */
export function ListLayout<Page extends GroupPage | EventPage>({ title, query, page, tools, children }: Props<Page>) {
  const q = parameter('q');
  useTitle(q ? `${q} · ${title}` : title);

  const added = query.length - q.length;
  const at = page.error?.at && { start: page.error.at.start - added, end: page.error.at.end - added };
  const { data } = page;
  const isEmpty = data && ('groups' in data ? data.groups : data.events).length === 0;
  const reading = q && !page.loading && (isEmpty || data?.reading?.note) ? data?.reading : undefined;
  return (
    <div class="list-layout">
      <div class="toolbar">
        <h1>{title}</h1>
        {tools}
      </div>
      <FacetList query={query} />
      <div class="results" aria-busy={page.loading}>
        {reading && <Reading reading={reading} />}
        {page.error && at ? (
          <BadQuery q={q} failure={{ error: page.error.message, at }} />
        ) : (
          <Loaded resource={page}>{children}</Loaded>
        )}
        <Paging next={data?.next} />
      </div>
    </div>
  );
}

function Paging({ next }: { next?: string }) {
  const later = parameter('cursor') !== '';
  if (!later && !next) return null;
  return (
    <nav class="paging" aria-label="Pages">
      {later && (
        <a class="button" href={urlWith({})}>
          First page
        </a>
      )}
      {next && (
        <a class="button" href={urlWith({ cursor: next })}>
          Next page
        </a>
      )}
    </nav>
  );
}
