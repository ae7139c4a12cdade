import { useLayoutEffect, useState } from 'preact/hooks';
import { currentUrl, isOnList, navigate, parameter, urlWith } from '../navigation/location.ts';
import { groupsUrl } from '../navigation/urls.ts';
import { Icon } from '../ui/icon.tsx';
import { identifierIn } from './identifier.ts';

export function SearchBox() {
  const url = currentUrl.value;
  const onList = isOnList();
  const [text, setText] = useState('');
  useLayoutEffect(() => setText(onList ? parameter('q') : ''), [url]);

  const search = (q: string) => navigate(onList ? urlWith({ q }) : groupsUrl(q));

  return (
    <search class="search">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          search(text.trim());
        }}
      >
        <Icon name="search" />
        <input
          type="search"
          value={text}
          aria-label="Search"
          aria-keyshortcuts="/"
          placeholder="Search, or paste a message or an id"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          onInput={({ currentTarget: { value }, inputType }) => {
            setText(value);
            if (inputType === 'insertFromPaste' && identifierIn(value)) search(value.trim());
          }}
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}
