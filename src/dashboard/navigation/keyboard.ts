import { identifierIn } from '../search/identifier.ts';
import { navigate } from './location.ts';
import { groupsUrl } from './urls.ts';

const STEPS: Readonly<Record<string, number>> = { j: 1, k: -1 };

const isField = (target: EventTarget | null) => target instanceof Element && target.matches('input, select');

/** A control declares its own key in `aria-keyshortcuts`, so a key works exactly when its control is on screen. */
export function listenToKeyboard(): void {
  addEventListener('keydown', (event) => {
    if (event.metaKey || event.ctrlKey || event.altKey || document.querySelector('dialog[open]')) return;
    if (isField(event.target)) {
      if (event.key === 'Escape') document.querySelector('main')?.focus({ preventScroll: true });
      return;
    }
    const step = STEPS[event.key];
    if (step) return moveFocus(step);

    const control = document.querySelector<HTMLElement>(`[aria-keyshortcuts="${CSS.escape(event.key)}"]`);
    if (!control || event.repeat) return;
    event.preventDefault();
    if (control instanceof HTMLInputElement) {
      control.focus();
      control.select();
    } else control.click();
  });

  addEventListener('paste', (event) => {
    const identifier = identifierIn(event.clipboardData?.getData('text') ?? '');
    if (identifier && !isField(event.target)) navigate(groupsUrl(identifier));
  });
}

function moveFocus(step: number): void {
  const rows = [...document.querySelectorAll<HTMLElement>('[data-row]')];
  const next = rows.indexOf(document.activeElement as HTMLElement) + step;
  rows[Math.max(0, next)]?.focus();
}
