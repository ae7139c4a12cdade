import { useRef } from 'preact/hooks';
import { Icon } from '../ui/icon.tsx';

const FILTERS = {
  'connection refused': 'Text, or a pasted message',
  'timeout OR refused': 'Either of two terms',
  'user:42': 'A user',
  'route:/users/:id': 'A route',
  'id:payment.*': 'An id, or a prefix',
  'type:timeout,not_found': 'Any of these types',
  '-service:shop': 'Leave out',
  'attr.tenant:"Acme Ltd"': 'An attribute',
  'env:production': 'An environment',
  'release:2.4.0': 'A release',
  'severity:fatal': 'A severity',
  'status:regressed': 'A status',
  'since:2h until:30m': 'A time range',
};

const KEYS = {
  '/': 'Search',
  'j k': 'Next and previous row',
  Enter: 'Open the row',
  'g e': 'Groups, occurrences',
  'x a': 'Select the row, select all',
  'r i o': 'Resolve, ignore, reopen',
  n: 'Resolve in the next release',
  u: 'Ignore until a time or count',
  c: 'Copy as Markdown',
  p: 'Pause live updates',
  t: 'Switch theme',
  Esc: 'Leave the search or selection',
  '?': 'This help',
};

export function Help() {
  const dialog = useRef<HTMLDialogElement>(null);
  return (
    <>
      <button
        type="button"
        class="icon-button"
        title="Help"
        aria-keyshortcuts="?"
        onClick={() => dialog.current?.showModal()}
      >
        <Icon name="help" />
      </button>
      <dialog ref={dialog} class="help" aria-label="Help">
        <button type="button" class="icon-button" title="Close" onClick={() => dialog.current?.close()}>
          <Icon name="close" />
        </button>
        <section>
          <h2>Search</h2>
          <dl>
            {Object.entries(FILTERS).map(([example, meaning]) => (
              <div key={example}>
                <dt>
                  <code>{example}</code>
                </dt>
                <dd>{meaning}</dd>
              </div>
            ))}
          </dl>
        </section>
        <section>
          <h2>Keyboard</h2>
          <dl>
            {Object.entries(KEYS).map(([keys, meaning]) => (
              <div key={keys}>
                <dt>
                  {keys.split(' ').map((key) => (
                    <kbd key={key}>{key}</kbd>
                  ))}
                </dt>
                <dd>{meaning}</dd>
              </div>
            ))}
          </dl>
        </section>
        <p>
          Every term must match, and OR joins the two terms beside it. Put several words in double quotes to make them
          one term. Paste an event id or a trace id anywhere on the page to open it.
        </p>
      </dialog>
    </>
  );
}
