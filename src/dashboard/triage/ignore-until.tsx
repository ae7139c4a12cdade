import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Triage } from '../../server/model.ts';
import { Select } from '../ui/select.tsx';

const TIMES = {
  '1h': 'In an hour',
  '24h': 'In a day',
  '7d': 'In a week',
  '30d': 'In 30 days',
  chosen: 'At a chosen time',
  '': 'No time limit',
};

interface Props {
  onChoose: (triage: Triage) => void;
}

/** A button that asks for how long to ignore. */
export function IgnoreUntil({ onChoose }: Props) {
  const [isAsking, setAsking] = useState(false);
  return (
    <>
      <button
        type="button"
        class="button"
        title="Ignore until a time or a count"
        aria-haspopup="dialog"
        aria-keyshortcuts="u"
        onClick={() => setAsking(true)}
      >
        until…
      </button>
      {isAsking && <Question onChoose={onChoose} onClose={() => setAsking(false)} />}
    </>
  );
}

function Question({ onChoose, onClose }: Props & { onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const [time, setTime] = useState('24h');
  useLayoutEffect(() => dialog.current?.showModal(), []);

  function submit(form: HTMLFormElement) {
    const fields = new FormData(form);
    // The field holds the reader's local time, whose zone the server does not know.
    const until = time === 'chosen' ? new Date(String(fields.get('time'))).toISOString() : time || undefined;
    onChoose({ status: 'ignored', until, forCount: Number(fields.get('count')) || undefined });
  }

  return (
    <dialog ref={dialog} class="question" aria-labelledby="ignore-until" onClose={onClose}>
      <form method="dialog" onSubmit={(event) => submit(event.currentTarget)}>
        <h2 id="ignore-until">Ignore for a while</h2>
        <p>Occurrences are still counted. The group opens again at the first limit that it passes.</p>
        <div class="field">
          <span aria-hidden="true">Open again</span>
          <Select label="Open again" value={time} options={TIMES} onChange={setTime} />
          {time === 'chosen' && (
            <input type="datetime-local" name="time" aria-label="Date and time" min={localNow()} required />
          )}
        </div>
        <label class="field">
          Or after this many more occurrences
          <input type="number" name="count" min={1} step={1} required={time === ''} />
        </label>
        <div class="actions">
          <button type="button" class="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" class="button primary">
            Ignore
          </button>
        </div>
      </form>
    </dialog>
  );
}

/** The next minute, as a `datetime-local` field spells it. */
function localNow(): string {
  return new Date(Date.now() + (1 - new Date().getTimezoneOffset()) * 60_000).toISOString().slice(0, 16);
}
