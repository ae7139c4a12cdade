import type { EventSummary, Occurrence } from '../model.ts';

export function summaryOf(occurrence: Occurrence): EventSummary {
  const { chain, stacktrace, attributes, resource, breadcrumbs, ...summary } = occurrence;
  return summary;
}
