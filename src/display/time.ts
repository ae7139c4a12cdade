const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

const DAY_AND_TIME = { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
const short = new Intl.DateTimeFormat(undefined, DAY_AND_TIME);
const full = new Intl.DateTimeFormat(undefined, {
  ...DAY_AND_TIME,
  year: 'numeric',
  second: '2-digit',
  timeZoneName: 'short',
});
const clock = new Intl.DateTimeFormat(undefined, {
  hour: '2-digit',
  minute: '2-digit',
  second: '2-digit',
  fractionalSecondDigits: 3,
  hourCycle: 'h23',
});

export const clockTime = (ms: number): string => clock.format(ms);
export const shortTime = (ms: number): string => short.format(ms);
export const fullTime = (ms: number): string => full.format(ms);

/** A length of time in its largest whole unit. */
export function roughly(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => ms >= size) ?? ['ms', 1];
  return `${Math.floor(ms / size)} ${unit}`;
}

/** A sender's clock may run ahead of ours, so an instant may lie in the future. */
export function relativeTime(ms: number, now: number): string {
  const age = now - ms;
  if (Math.abs(age) < 60_000) return 'just now';
  return age > 0 ? `${roughly(age)} ago` : `in ${roughly(-age)}`;
}

/** A length of time to three digits. */
export function duration(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => Math.abs(ms) >= size) ?? ['ms', 1];
  return `${Number((ms / size).toPrecision(3))} ${unit}`;
}

/** How long before or after an error something happened. A time of 0 means that the sender gave none. */
export function offsetFrom(errorMs: number, ms: number): string {
  if (ms === 0) return '';
  const offset = Math.round(ms - errorMs);
  return `${offset > 0 ? '+' : ''}${duration(offset)}`;
}
