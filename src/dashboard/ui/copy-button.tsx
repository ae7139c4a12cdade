import { useEffect, useState } from 'preact/hooks';
import { Icon } from './icon.tsx';

interface Props {
  label: string;
  text: () => string;
  /** Shows the label, not only the icon. */
  labelled?: boolean;
  shortcut?: string;
}

export function CopyButton({ label, text, labelled, shortcut }: Props) {
  const [outcome, setOutcome] = useState<'' | 'Copied' | 'Could not copy'>('');
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(''), 2000);
    return () => clearTimeout(timer);
  }, [outcome]);

  return (
    <span class="copy">
      <button
        type="button"
        class={labelled ? 'button' : 'icon-button'}
        title={label}
        aria-keyshortcuts={shortcut}
        onClick={async () => setOutcome((await copy(text())) ? 'Copied' : 'Could not copy')}
      >
        <Icon name={outcome === 'Copied' ? 'check' : 'copy'} />
        {labelled && label}
      </button>
      <span role="status">{outcome}</span>
    </span>
  );
}

async function copy(text: string): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // The clipboard API is absent over plain HTTP, which is how many teams reach an internal host.
    const supply = (event: ClipboardEvent) => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    document.addEventListener('copy', supply);
    const copied = document.execCommand('copy');
    document.removeEventListener('copy', supply);
    return copied;
  }
}
