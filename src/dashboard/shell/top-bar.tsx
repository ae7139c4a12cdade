import { useEffect } from 'preact/hooks';
import { disconnected, followUpdates, paused } from '../api/live.ts';
import logo from '../icon.svg';
import { currentPath, isOnList, parameter } from '../navigation/location.ts';
import { eventsUrl, groupsUrl } from '../navigation/urls.ts';
import { SearchBox } from '../search/search-box.tsx';
import { Icon } from '../ui/icon.tsx';
import { Help } from './help.tsx';
import { switchTheme } from './theme.ts';

export function TopBar() {
  const pathname = currentPath();
  // The search goes along from one list to the other.
  const q = isOnList() ? parameter('q') : '';
  return (
    <header class="top-bar">
      <a class="skip" href="#main">
        Skip to content
      </a>
      <a class="brand" href={groupsUrl()}>
        <img src={logo} alt="" width="22" height="22" />
        <span>Faultline</span>
      </a>
      <nav aria-label="Lists" class="tabs">
        <a href={groupsUrl(q)} aria-current={pathname === '/' && 'page'} aria-keyshortcuts="g">
          Groups
        </a>
        <a href={eventsUrl(q)} aria-current={pathname === '/events' && 'page'} aria-keyshortcuts="e">
          Occurrences
        </a>
      </nav>
      <SearchBox />
      <div class="top-bar-tools">
        <LiveSwitch />
        <button type="button" class="icon-button" title="Switch theme" aria-keyshortcuts="t" onClick={switchTheme}>
          <Icon name="theme" />
        </button>
        <Help />
      </div>
    </header>
  );
}

function LiveSwitch() {
  useEffect(() => (paused.value ? undefined : followUpdates()), [paused.value]);
  const state = paused.value ? 'Paused' : disconnected.value ? 'Offline' : 'Live';
  return (
    <button
      type="button"
      class={`live live-${state.toLowerCase()}`}
      title={paused.value ? 'Resume live updates' : 'Pause live updates'}
      aria-keyshortcuts="p"
      onClick={() => {
        paused.value = !paused.value;
      }}
    >
      <span>{state}</span>
    </button>
  );
}
