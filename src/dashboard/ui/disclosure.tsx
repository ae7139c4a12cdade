import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { Icon } from './icon.tsx';

interface Props {
  class: string;
  summary: ComponentChildren;
  startOpen?: boolean;
  children: ComponentChildren;
}

/** A fold. What is inside costs nothing until it is opened, which matters in a trace of a thousand spans. */
export function Disclosure({ class: className, summary, startOpen = false, children }: Props) {
  const [open, setOpen] = useState(startOpen);
  return (
    <details class={className} open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        <Icon name="chevron" />
        {summary}
      </summary>
      {open && children}
    </details>
  );
}
