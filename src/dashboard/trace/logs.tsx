import { clockTime } from '../../display/time.ts';
import type { Trace } from '../../server/model.ts';
import { AttributeList } from '../ui/attribute-list.tsx';
import { SeverityBadge } from '../ui/badges.tsx';
import { Disclosure } from '../ui/disclosure.tsx';
import { LongText } from '../ui/long-text.tsx';
import { Panel } from '../ui/panel.tsx';

export function LogsPanel({ logs }: Pick<Trace, 'logs'>) {
  if (logs.length === 0) return null;
  return (
    <Panel title="Logs">
      <div class="logs">
        {logs.map(({ time, severity, service, body, attributes }, index) => {
          const summary = (
            <>
              <time dateTime={time}>{clockTime(Date.parse(time))}</time> <SeverityBadge severity={severity} />{' '}
              <span class="clipped optional">{service}</span> <code class="clipped">{body}</code>
            </>
          );
          return (
            <Disclosure key={index} class="log" summary={summary}>
              <div class="span-details">
                <LongText text={body} />
                <AttributeList attributes={{ service, ...attributes }} />
              </div>
            </Disclosure>
          );
        })}
      </div>
    </Panel>
  );
}
