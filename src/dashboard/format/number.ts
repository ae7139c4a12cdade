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
