import type { EventSummary, Occurrence } from '../model.ts';

export function summaryOf({ chain, stacktrace, attributes, resource, ...summary }: Occurrence): EventSummary {
  return summary;
}
