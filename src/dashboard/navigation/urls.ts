import { eventPath, groupPath, tracePath, withParameters } from '../../display/paths.ts';

/** The sub-path that the server is reached under, such as `/errors`. It is empty at the root. */
export const BASE = document.querySelector<HTMLMetaElement>('meta[name="faultline-base"]')?.content ?? '';

export const apiUrl = (path: string): string => `${BASE}/api${path}`;

export const groupsUrl = (q?: string): string => withParameters(`${BASE}/`, { q });
export const eventsUrl = (q?: string): string => withParameters(`${BASE}/events`, { q });
export const groupUrl = (fingerprint: string): string => BASE + groupPath(fingerprint);
export const eventUrl = (eventId: string): string => BASE + eventPath(eventId);
export const traceUrl = (traceId: string): string => BASE + tracePath(traceId);
