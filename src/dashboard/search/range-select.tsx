import { onlyFilters, replaceFilters } from '../../display/terms.ts';
import { navigate, parameter, urlWith } from '../navigation/location.ts';
import { Select } from '../ui/select.tsx';

const TIME_FILTERS = ['since', 'until'];

const RANGES = {
  '': 'Any time',
  'since:15m': 'Last 15 minutes',
  'since:1h': 'Last hour',
  'since:24h': 'Last 24 hours',
  'since:7d': 'Last 7 days',
  'since:30d': 'Last 30 days',
};

/** The time range is part of `q`, so that choosing one also shows how to type it. */
export function RangeSelect() {
  const q = parameter('q');
  const range = onlyFilters(q, TIME_FILTERS);
  return (
    <Select
      label="Time range"
      value={range}
      options={range in RANGES ? RANGES : { ...RANGES, [range]: 'Custom range' }}
      onChange={(chosen) => navigate(urlWith({ q: replaceFilters(q, TIME_FILTERS, chosen) }))}
    />
  );
}
