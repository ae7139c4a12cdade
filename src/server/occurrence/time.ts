const MAX_CLOCK_LEAD_MS = 24 * 60 * 60 * 1000;

/** A record with no time gets `now`. So does one from the far future, which would otherwise top every list for good. */
export function instantOf(nanos: string, now: number): string {
  const milliseconds = Number(nanos.slice(0, -6));
  return new Date(nanos === '0' || milliseconds > now + MAX_CLOCK_LEAD_MS ? now : milliseconds).toISOString();
}
