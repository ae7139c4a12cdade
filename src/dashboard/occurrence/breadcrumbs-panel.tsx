import { useState } from 'preact/hooks';
import { counted } from '../../display/number.ts';
import { clockTime, offsetFrom } from '../../display/time.ts';
import type { Occurrence } from '../../server/model.ts';
import type { Breadcrumb } from '../../wire/context.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { SeverityMark } from '../ui/badges.tsx';
import { LongText } from '../ui/long-text.tsx';
import { Panel } from '../ui/panel.tsx';

/** The latest are the likeliest to explain the error. */
const SHOWN_AT_FIRST = 12;

/** What the request or job did, as a timeline that ends in the error. */
export function BreadcrumbsPanel({ occurrence }: { occurrence: Occurrence }) {
  const [all, setAll] = useState(false);
  const { breadcrumbs = [], severity, title, id } = occurrence;
  if (breadcrumbs.length === 0) return null;
  const errorMs = Date.parse(occurrence.time);
  const earlier = Math.max(0, breadcrumbs.length - SHOWN_AT_FIRST);
  const toggle = earlier > 0 && (
    <button type="button" class="link" aria-expanded={all} onClick={() => setAll(!all)}>
      {all ? 'Show only the latest' : `Show ${counted(earlier, 'earlier breadcrumb')}`}
    </button>
  );
  return (
    <Panel title="Breadcrumbs" aside={toggle || 'Oldest first'}>
      <ol class="timeline">
        {breadcrumbs.map(
          (breadcrumb, index) =>
            (all || index >= earlier) && (
              <Step key={index} breadcrumb={breadcrumb} when={offsetFrom(errorMs, breadcrumb.time)} />
            ),
        )}
        <Step
          breadcrumb={{ time: errorMs, category: 'this error', level: severity, message: title || id }}
          when={clockTime(errorMs)}
          isError
        />
      </ol>
    </Panel>
  );
}

function Step({ breadcrumb, when, isError }: { breadcrumb: Breadcrumb; when: string; isError?: boolean }) {
  const { time, level, category, message, data = {} } = breadcrumb;
  return (
    <li aria-current={isError && 'step'}>
      <span class="number" title={time ? clockTime(time) : undefined}>
        {when}
      </span>
      <span class="timeline-rail">
        <SeverityMark severity={level} />
      </span>
      <span class="timeline-category clipped" title={category}>
        {category}
      </span>
      <div class="timeline-text">
        <LongText text={message} />
        {Object.keys(data).length > 0 && <AttributeList attributes={data} compact />}
      </div>
    </li>
  );
}
