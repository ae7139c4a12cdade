import { useState } from 'preact/hooks';
import type { Group, Triage } from '../../server/model.ts';
import { refresh } from '../api/live.ts';
import { type RequestError, send } from '../api/request.ts';
import { groupUrl } from '../navigation/urls.ts';
import { Icon } from '../ui/icon.tsx';

const RESOLVE = { status: 'resolved', label: 'Resolve', icon: 'check', key: 'r' } as const;
const IGNORE = { status: 'ignored', label: 'Ignore', icon: 'ignore', key: 'i' } as const;
const REOPEN = { status: 'open', label: 'Reopen', icon: 'reopen', key: 'o' } as const;

const ACTIONS = {
  open: [IGNORE, RESOLVE],
  regressed: [IGNORE, RESOLVE],
  resolved: [IGNORE, REOPEN],
  ignored: [REOPEN, RESOLVE],
};

export function TriageButtons({ group }: { group: Group }) {
  const [problem, setProblem] = useState('');

  async function triage(status: Triage['status']) {
    try {
      await send('PUT', `/api${groupUrl(group.fingerprint)}/status`, { status } satisfies Triage);
      setProblem('');
      refresh();
    } catch (error) {
      setProblem(`The status was not changed. ${(error as RequestError).message}`);
    }
  }

  // Keyed by place: the button that was pressed turns into its undo, and keeps the focus.
  return (
    <>
      {ACTIONS[group.status].map(({ status, label, icon, key }, place) => (
        <button
          key={place}
          type="button"
          class={status === 'resolved' ? 'button primary' : 'button'}
          aria-keyshortcuts={key}
          onClick={() => triage(status)}
        >
          <Icon name={icon} />
          {label}
        </button>
      ))}
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
    </>
  );
}
