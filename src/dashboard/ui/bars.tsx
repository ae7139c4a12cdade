import { counted } from '../../display/number.ts';
import { shortTime } from '../../display/time.ts';
import type { Histogram } from '../../server/model.ts';

/** So that one occurrence stays visible beside a storm. In percent of the height. */
const MIN_HEIGHT = 10;

/** Counts over time, at whatever size CSS gives it. */
export function Bars({
  histogram: { start, stepMs, counts },
  class: className,
}: {
  histogram: Histogram;
  class: string;
}) {
  const peak = Math.max(1, ...counts);
  const slot = 100 / counts.length;
  const from = Date.parse(start);
  const total = counts.reduce((sum, count) => sum + count, 0);
  return (
    <svg class={`bars ${className}`} role="img" aria-label={`${counted(total, 'occurrence')} since ${shortTime(from)}`}>
      {counts.map((count, index) => {
        const column = { x: `${slot * (index + 0.12)}%`, width: `${slot * 0.76}%` };
        if (count === 0) return <rect key={index} class="bar-empty" {...column} y="100%" height="1" />;
        const height = Math.max(MIN_HEIGHT, (100 * count) / peak);
        return (
          <rect key={index} {...column} y={`${100 - height}%`} height={`${height}%`} rx="1">
            <title>{`${counted(count, 'occurrence')} from ${shortTime(from + index * stepMs)}`}</title>
          </rect>
        );
      })}
    </svg>
  );
}
