import type { ComponentChildren } from 'preact';

/** Large values under small labels. An absent value is left out. */
export function Figures({ figures }: { figures: Readonly<Record<string, ComponentChildren>> }) {
  return (
    <dl class="figures">
      {Object.entries(figures).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
