import { useState } from 'preact/hooks';
import type { BulkTriage, Group, GroupStatus, Triage } from '../../server/model.ts';
import { refresh } from '../api/live.ts';
import { type RequestError, send } from '../api/request.ts';
import { Icon } from '../ui/icon.tsx';
import { IgnoreUntil } from './ignore-until.tsx';

const ACTIONS = {
  ignored: { label: 'Ignore', icon: 'ignore', key: 'i' },
  open: { label: 'Reopen', icon: 'reopen', key: 'o' },
  resolved: { label: 'Resolve', icon: 'check', key: 'r' },
} as const;

const OFFERED: Record<GroupStatus, readonly Triage['status'][]> = {
  open: ['ignored', 'resolved'],
  regressed: ['ignored', 'resolved'],
  resolved: ['ignored', 'open'],
  ignored: ['open', 'resolved'],
};

interface Props {
  groups: readonly Group[];
  onDone?: (triage: Triage) => void;
}

/** Gives one or several groups a status. */
export function TriageButtons({ groups, onDone }: Props) {
  const [problem, setProblem] = useState('');

  async function apply(triage: Triage) {
    try {
      const fingerprints = groups.map(({ fingerprint }) => fingerprint);
      await send('PUT', '/groups/status', { ...triage, fingerprints } satisfies BulkTriage);
      setProblem('');
      refresh();
      onDone?.(triage);
    } catch (error) {
      setProblem(`The status was not changed. ${(error as RequestError).message}`);
    }
  }

  // Keyed by place: the button that was pressed turns into its undo, and keeps the focus.
  return (
    <>
      {[...new Set(groups.flatMap(({ status }) => OFFERED[status]))].map((status, place) => (
        <div key={place} class="split">
          <button
            type="button"
            class={status === 'resolved' ? 'button primary' : 'button'}
            aria-keyshortcuts={ACTIONS[status].key}
            onClick={() => apply({ status })}
          >
            <Icon name={ACTIONS[status].icon} />
            {ACTIONS[status].label}
          </button>
          {status === 'ignored' && <IgnoreUntil onChoose={apply} />}
          {status === 'resolved' && (
            <button
              type="button"
              class="button primary"
              title="Resolve in the next release. Errors from the releases seen so far do not bring it back."
              aria-keyshortcuts="n"
              onClick={() => apply({ status, nextRelease: true })}
            >
              in next release
            </button>
          )}
        </div>
      ))}
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
    </>
  );
}
