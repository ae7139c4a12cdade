import { explanationOf } from '../../display/explanation.ts';
import type { Occurrence } from '../../server/model.ts';
import { Figures } from '../ui/figures.tsx';
import { Panel } from '../ui/panel.tsx';

/** What a hang, a death or a bare 500 means. It shows nothing for an ordinary error. */
export function ExplanationPanel({ occurrence }: { occurrence: Occurrence }) {
  const explanation = explanationOf(occurrence);
  if (!explanation) return null;
  const { title, text, figures } = explanation;
  return (
    <Panel title={title}>
      <div class="explanation">
        <p>{text}</p>
        {Object.keys(figures).length > 0 && <Figures figures={figures} />}
      </div>
    </Panel>
  );
}
