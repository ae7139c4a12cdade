const exact = new Intl.NumberFormat('en');
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const exactCount = (count: number): string => exact.format(count);

/** At most six characters, for a column. */
export const shortCount = (count: number): string => (count < 100_000 ? exact : compact).format(count);

export function counted(count: number, noun: string): string {
  return `${exactCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Never rounds to none or to all, because "every occurrence has this value" is a different finding from "most do". */
export function share(count: number, total: number): string {
  if (count >= total) return '100%';
  const percent = (100 * count) / total;
  return percent < 1 ? '<1%' : `${Math.min(99, Math.round(percent))}%`;
}

/** A size to three digits, in units of 1,024, as Node's own flags count. */
export function byteSize(bytes: number): string {
  const power = [3, 2, 1].find((exponent) => Math.abs(bytes) >= 1024 ** exponent) ?? 0;
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${['B', 'KB', 'MB', 'GB'][power]}`;
}

/** The server counts up to a thousand users exactly, and estimates more. */
export function userCount(users: number): string {
  return users > 1000 ? `about ${compact.format(users)}` : exactCount(users);
}
