// The page has a view at each of these paths, and the API has the view's data at the same path below /api.
import { DERIVED } from '../wire/derived.ts';
import { filter } from './terms.ts';

export type UrlParameters = Readonly<Record<string, string | number | undefined>>;

/** A path with more parameters in its query string. Empty ones are left out. */
export function withParameters(path: string, parameters: UrlParameters): string {
  const present = Object.entries(parameters).flatMap(([name, value]): [string, string][] =>
    value ? [[name, String(value)]] : [],
  );
  if (present.length === 0) return path;
  // Colons are legal in a query string, and a shared link reads better with them.
  return `${path}${path.includes('?') ? '&' : '?'}${String(new URLSearchParams(present)).replaceAll('%3A', ':')}`;
}

export function groupPath(fingerprint: string): string {
  // In a path, "." and ".." mean this folder and the one above it, however they are encoded.
  if (/^\.\.?$/.test(fingerprint)) return withParameters('/groups/-', { fingerprint });
  return `/groups/${encodeURIComponent(fingerprint)}`;
}

export const eventPath = (eventId: string): string => `/events/${encodeURIComponent(eventId)}`;
export const tracePath = (traceId: string): string => `/traces/${encodeURIComponent(traceId)}`;

/** Lists the latest occurrence of a group that has local variables. */
export function varsSamplePath(fingerprint: string): string {
  const q = `${filter('fingerprint', fingerprint)} ${filter(`attr.${DERIVED.hasVars}`, 'true')}`;
  return withParameters('/events', { q, limit: 1 });
}
