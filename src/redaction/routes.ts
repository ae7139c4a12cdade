// A route such as `/share/:token` says which part of a path is secret, whatever that part looks like.
import { redactedCache } from './cache.ts';
import { isSecretKey } from './keys.ts';
import { REDACTED } from './settings.ts';

/** The name in `:name`, `*name`, `{name}`, `[name]` and `[...name]`. */
const PARAMETER = /(?<=[:*{[]|\[\.\.\.)[\w-]+/g;

const MAX_SEEN = 64;
const ORIGIN = /^\w+:\/\/[^/?#]*/;

const secretRoutes = redactedCache<boolean>(2000);
/** The routes with a secret parameter that this process has served. */
const seen = new Set<string>();

/** The segments of a request's path that its route calls secret. For most routes this is one look-up. */
export function secretSegments(url: string, route: string | undefined): string[] {
  if (typeof route !== 'string' || !secretRoutes(route, namesSecret)) return [];
  if (seen.size < MAX_SEEN) seen.add(route);
  const patterns = route.split('/');
  const segments = segmentsOf(url);
  // With an optional part, a wildcard or a base path, the places do not match. Then any value may be the secret.
  const isAligned = segments.length === patterns.length && !/[?*{+]|\.\.\./.test(route.replace(/\{\w+\}/g, ''));
  const fixed = route.split(/[/{}]/);
  return segments.filter(
    (segment, index) => segment && (isAligned ? namesSecret(patterns[index] as string) : !fixed.includes(segment)),
  );
}

/** The path and query, without the segments that the route calls secret. */
export function redactByRoute(url: string, route: string | undefined): string {
  const secrets = secretSegments(url, route);
  if (secrets.length === 0) return url;
  const hidden = new Set(secrets);
  return url.replace(/^[^?#]*/, (path) => path.replace(/[^/]+/g, (part) => (hidden.has(part) ? REDACTED : part)));
}

/** The URL of a call that a request makes, without the secret segments of that request in its path or its query. */
export function redactForwarded(url: string, secrets: readonly string[]): string {
  if (secrets.length === 0) return url;
  const [origin = ''] = ORIGIN.exec(url) ?? [];
  return origin + url.slice(origin.length).replace(/[^/?&=#]+/g, (part) => (secrets.includes(part) ? REDACTED : part));
}

/** The URL of another page, such as a referer. Its route is unknown, so each secret route that fits is applied. */
export function redactByServedRoutes(url: string): string {
  const [origin = ''] = ORIGIN.exec(url) ?? [];
  let path = url.slice(origin.length);
  for (const route of seen) if (fits(route, path)) path = redactByRoute(path, route);
  return origin + path;
}

/** Optional parts and base paths shift the segments, so a path fits if it has the route's fixed ones in any place. */
function fits(route: string, path: string): boolean {
  const segments = segmentsOf(path);
  const patterns = route.replace(/\{\/[^}]*\}/g, '').split('/');
  const fixed = patterns.filter((pattern) => /^[^:*{[]+$/.test(pattern));
  return fixed.length > 0 ? fixed.every((word) => segments.includes(word)) : segments.length === patterns.length;
}

function segmentsOf(url: string): string[] {
  return (url.split(/[?#]/, 1)[0] as string).replace(/(?<=.)\/$/, '').split('/');
}

function namesSecret(pattern: string): boolean {
  return pattern.match(PARAMETER)?.some(isSecretKey) ?? false;
}
