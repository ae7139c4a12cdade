import type { Subject } from '../../display/brief/occurrence.ts';
import { hasVars } from '../../display/context.ts';
import { eventPath, tracePath, varsSamplePath } from '../../display/paths.ts';
import type { EventPage, Group, Occurrence, Trace } from '../../server/model.ts';
import { type Resource, useResource } from '../api/resource.ts';
import { useLateSpans } from '../trace/late-spans.ts';

export interface LiveSubject extends Subject {
  readonly traceResource: Resource<Trace>;
}

/** An occurrence with as much of its surroundings as has loaded. */
export function useSubject(occurrence: Occurrence | undefined, group: Group | undefined): LiveSubject | undefined {
  const traceResource = useResource<Trace>(occurrence?.traceId && tracePath(occurrence.traceId));
  useLateSpans(occurrence?.traceId && occurrence.time);
  const lacksVars = occurrence && !hasVars(occurrence);
  const [sample] =
    useResource<EventPage>(lacksVars ? varsSamplePath(occurrence.fingerprint) : undefined).data?.events ?? [];
  const { data: varsSample } = useResource<Occurrence>(sample && eventPath(sample.eventId));
  return occurrence && { occurrence, group, trace: traceResource.data, varsSample, traceResource };
}
