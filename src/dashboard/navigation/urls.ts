export type UrlParameters = Readonly<Record<string, string | number | undefined>>;

/** A path with a query string. Empty parameters are left out. */
export function withParameters(path: string, parameters: UrlParameters): string {
  const present = Object.entries(parameters).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  // Colons are legal in a query string, and a shared link reads better with them.
  return present.length > 0 ? `${path}?${String(new URLSearchParams(present)).replaceAll('%3A', ':')}` : path;
}

export const groupsUrl = (q?: string): string => withParameters('/', { q });
export const eventsUrl = (q?: string): string => withParameters('/events', { q });

// The API has each of these paths under /api.
export const groupUrl = (fingerprint: string): string => `/groups/${encodeURIComponent(fingerprint)}`;
export const eventUrl = (eventId: string): string => `/events/${encodeURIComponent(eventId)}`;
export const traceUrl = (traceId: string): string => `/traces/${encodeURIComponent(traceId)}`;
