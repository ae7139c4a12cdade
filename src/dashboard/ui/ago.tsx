import { signal } from '@preact/signals';
import { fullTime, relativeTime } from '../../display/time.ts';

const tick = signal(Date.now());
setInterval(() => {
  tick.value = Date.now();
}, 20_000);

/** How long ago, with the exact time as its tooltip. */
export function Ago({ time }: { time: string }) {
  const ms = Date.parse(time);
  // Reading the tick renders this again as time passes.
  const now = Math.max(tick.value, Date.now());
  return (
    <time dateTime={time} title={fullTime(ms)}>
      {relativeTime(ms, now)}
    </time>
  );
}
