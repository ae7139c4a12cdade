import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

const FEW = 6;

/** The first few items, and a button for the rest. A single item takes no more room than that button, so it stays. */
export function FirstFew({ children }: { children: readonly ComponentChildren[] }) {
  const [all, setAll] = useState(false);
  if (children.length <= FEW + 1) return <>{children}</>;
  return (
    <>
      {all ? children : children.slice(0, FEW)}
      <button type="button" class="link" aria-expanded={all} onClick={() => setAll(!all)}>
        {all ? 'Fewer' : `${children.length - FEW} more`}
      </button>
    </>
  );
}
