const MAX_CLOCK_LEAD_MS = 24 * 60 * 60 * 1000;

/** From 2001 to 2286, a time has this many digits in nanoseconds. */
const NANOSECOND_DIGITS = 19;
/** And this many in seconds, milliseconds and microseconds. */
const COARSER_DIGITS = [10, 13, 16];

/** OTLP wants nanoseconds, but hand-written senders often give another unit. Read as it stands, that would be 1970. */
export function inNanoseconds(time: string): string {
  return COARSER_DIGITS.includes(time.length) ? time.padEnd(NANOSECOND_DIGITS, '0') : time;
}

/**
 * A record with no time gets `now`. So does one from the far future, which would otherwise top every list for good,
 * and one from a clock that counts from start-up.
 */
export function instantOf(time: string, now: number): string {
  const nanos = inNanoseconds(time);
  const milliseconds = Number(nanos.slice(0, -6));
  const isPlausible = nanos.length >= NANOSECOND_DIGITS && milliseconds <= now + MAX_CLOCK_LEAD_MS;
  return new Date(isPlausible ? milliseconds : now).toISOString();
}
