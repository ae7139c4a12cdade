const UNITS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const ISO_8601 = /^(\d{4}-\d\d-\d\d)(?:T(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** The milliseconds in text such as `90s`, `15m`, `1.5h`, `7d` or `2w`. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([smhdw])$/.exec(text.toLowerCase()) ?? [];
  const seconds = UNITS[unit];
  return seconds && Math.round(Number(amount) * seconds * 1000);
}

/** A duration ago, or an ISO 8601 date or time, which is in UTC unless it says otherwise. */
export function parseInstant(text: string, now: number): number | undefined {
  const ago = parseDuration(text);
  if (ago !== undefined) return Math.max(0, now - ago);
  const [, date, time = '00:00', zone = 'Z'] = ISO_8601.exec(text.toUpperCase()) ?? [];
  const instant = Date.parse(`${date}T${time}${zone}`);
  // Date.parse would read 30 February as a day in March.
  return date && !Number.isNaN(instant) && new Date(date).toISOString().startsWith(date) ? instant : undefined;
}
