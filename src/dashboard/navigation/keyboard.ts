import { identifierIn } from '../search/identifier.ts';
import { navigate } from './location.ts';
import { groupsUrl } from './urls.ts';

const STEPS: Readonly<Record<string, number>> = { j: 1, k: -1 };

function isField(target: EventTarget | null): target is HTMLInputElement | HTMLSelectElement {
  return target instanceof Element && target.matches('input:not([type="checkbox"]), select');
}

/** A control declares its own key in `aria-keyshortcuts`, so a key works exactly when its control is on screen. */
export function listenToKeyboard(): void {
  addEventListener('keydown', (event) => {
    if (event.metaKey || event.ctrlKey || event.altKey || document.querySelector('dialog[open]')) return;
    if (isField(event.target)) {
      if (event.key === 'Escape') focusContent();
      return;
    }
    const step = STEPS[event.key];
    if (step) return moveFocus(step);

    // Where every row has the control, the key is for the row that has the focus.
    const selector = `[aria-keyshortcuts="${CSS.escape(event.key)}"]`;
    const control = focusedRow()?.querySelector<HTMLElement>(selector) ?? document.querySelector<HTMLElement>(selector);
    if (!control || event.repeat) return;
    event.preventDefault();
    if (isField(control) && 'select' in control) {
      control.focus();
      control.select();
    } else control.click();
  });

  addEventListener('paste', (event) => {
    const identifier = identifierIn(event.clipboardData?.getData('text') ?? '');
    if (identifier && !isField(event.target)) navigate(groupsUrl(identifier));
  });
}

export function focusContent(): void {
  document.querySelector('main')?.focus({ preventScroll: true });
}

const focusedRow = () => document.activeElement?.closest('tbody tr');

function moveFocus(step: number): void {
  const rows = [...document.querySelectorAll<HTMLElement>('[data-row]')];
  const current = focusedRow()?.querySelector('[data-row]') ?? document.activeElement;
  rows[Math.max(0, rows.indexOf(current as HTMLElement) + step)]?.focus();
}
