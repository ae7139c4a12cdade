import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { needsToken } from '../api/request.ts';
import { GroupView } from '../group/group-view.tsx';
import { EventList } from '../list/event-list.tsx';
import { GroupList } from '../list/group-list.tsx';
import { currentPath, isOnList, parameter } from '../navigation/location.ts';
import { OccurrenceView } from '../occurrence/occurrence-view.tsx';
import { identifierIn } from '../search/identifier.ts';
import { Lookup } from '../search/lookup.tsx';
import { TraceView } from '../trace/trace-view.tsx';
import { Missing } from '../ui/missing.tsx';
import { Notice } from '../ui/notice.tsx';
import { SignInForm } from './sign-in.tsx';
import { TopBar } from './top-bar.tsx';

export function App() {
  const pathname = currentPath();
  const main = useRef<HTMLElement>(null);
  // As after a page load, the keyboard and a screen reader start from the new content.
  useEffect(() => main.current?.focus({ preventScroll: true }), [pathname]);

  if (needsToken.value) return <SignInForm />;
  return (
    <>
      <TopBar />
      <main ref={main} id="main" tabIndex={-1}>
        <Guarded key={pathname} pathname={pathname} />
      </main>
    </>
  );
}

function Guarded({ pathname }: { pathname: string }) {
  const [error] = useErrorBoundary();
  if (!error) return <View pathname={pathname} />;
  return (
    <Notice title="This view could not be shown" level={1}>
      <p>{String(error)}</p>
    </Notice>
  );
}

function View({ pathname }: { pathname: string }) {
  if (isOnList()) {
    const identifier = identifierIn(parameter('q'));
    const list = pathname === '/' ? <GroupList /> : <EventList />;
    if (!identifier) return list;
    return (
      <Lookup key={identifier} identifier={identifier}>
        {list}
      </Lookup>
    );
  }
  // The API has each of these under the same path.
  const source = pathname.replace(/\/$/, '');
  const kind = /^\/(\w+)\/[^/]+\/?$/.exec(pathname)?.[1];
  if (kind === 'groups') return <GroupView source={source} />;
  if (kind === 'events') return <OccurrenceView source={source} />;
  if (kind === 'traces') return <TraceView source={source} />;
  return <Missing what="page" />;
}
