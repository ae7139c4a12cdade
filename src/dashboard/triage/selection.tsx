import { useState } from 'preact/hooks';
import { counted } from '../../display/number.ts';
import type { Group, Triage } from '../../server/model.ts';
import { focusContent } from '../navigation/keyboard.ts';
import { TriageButtons } from './triage-buttons.tsx';

export interface Selection {
  /** Only groups that are on screen, so that no action reaches one that the reader cannot see. */
  readonly groups: readonly Group[];
  /** What the last action did. */
  readonly outcome: string;
  select(groups: readonly Group[], outcome?: string): void;
}

/** The selection is dropped when `view` changes. */
export function useSelection(listed: readonly Group[], view: string): Selection {
  const [state, setState] = useState({ view, fingerprints: new Set<string>(), outcome: '' });
  const isCurrent = state.view === view;
  return {
    groups: listed.filter(({ fingerprint }) => isCurrent && state.fingerprints.has(fingerprint)),
    outcome: isCurrent ? state.outcome : '',
    select: (groups, outcome = '') =>
      setState({ view, fingerprints: new Set(groups.map(({ fingerprint }) => fingerprint)), outcome }),
  };
}

export function SelectionBar({ selection: { groups, outcome, select } }: { selection: Selection }) {
  function finish(said?: string) {
    // The buttons are about to go, and the keyboard would lose its place with them.
    if (document.activeElement?.closest('.selection')) focusContent();
    select([], said);
  }
  const onDone = ({ status }: Triage) =>
    finish(`${counted(groups.length, 'group')} ${status === 'open' ? 'reopened' : status}.`);

  return (
    <section class="selection" aria-label="Selection">
      <p role="status">{groups.length > 0 ? `${counted(groups.length, 'group')} selected` : outcome}</p>
      {groups.length > 0 && (
        <div class="actions">
          <button type="button" class="button" aria-keyshortcuts="Escape" onClick={() => finish()}>
            Clear
          </button>
          <TriageButtons groups={groups} onDone={onDone} />
        </div>
      )}
    </section>
  );
}
