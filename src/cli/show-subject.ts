import type { Subject } from '../display/brief/occurrence.ts';
import { hasVars } from '../display/context.ts';
import { eventPath, groupPath, tracePath, varsSamplePath } from '../display/paths.ts';
import type { EventPage, GroupDetail, Occurrence, Trace } from '../server/model.ts';
import { ifFound, type Source } from './source.ts';

/** Fetches what a brief says besides the occurrence itself. Any of it may have expired. */
export async function fetchSubject(get: Source, occurrence: Occurrence): Promise<Subject> {
  const { fingerprint, traceId } = occurrence;
  const [group, trace, varsSample] = await Promise.all([
    ifFound(get<GroupDetail>(groupPath(fingerprint))),
    traceId ? ifFound(get<Trace>(tracePath(traceId))) : undefined,
    hasVars(occurrence) ? undefined : fetchVarsSample(get, fingerprint),
  ]);
  return { occurrence, group, trace, varsSample };
}

async function fetchVarsSample(get: Source, fingerprint: string): Promise<Occurrence | undefined> {
  const [sample] = (await get<EventPage>(varsSamplePath(fingerprint))).events;
  return sample && ifFound(get<Occurrence>(eventPath(sample.eventId)));
}
