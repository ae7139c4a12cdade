import { groupsUrl } from '../navigation/urls.ts';
import { Notice } from './notice.tsx';
import { useTitle } from './title.ts';

export function Missing({ what }: { what: 'page' | 'group' | 'occurrence' | 'trace' }) {
  useTitle('Not found');
  return (
    <Notice title={`No such ${what}`} level={1}>
      <p>{what === 'page' ? 'Check the address.' : 'It has not arrived yet, or it is older than the server keeps.'}</p>
      <a class="button" href={groupsUrl()}>
        Show all groups
      </a>
    </Notice>
  );
}
