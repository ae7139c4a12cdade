// A route such as `/share/:token` says which part of a path is secret, whatever that part looks like.
import { redactedCache } from './cache.ts';
import { isSecretKey } from './keys.ts';
import { REDACTED } from './settings.ts';

/** The name in `:name`, `*name`, `{name}`, `[name]` and `[...name]`. */
const PARAMETER = /(?<=[:*{[]|\[\.\.\.)[\w-]+/g;

const secretRoutes = redactedCache<boolean>(2000);

/** The segments of a request's path that its route calls secret. For most routes this is one look-up. */
export function secretSegments(url: string, route: string | undefined): string[] {
  if (typeof route !== 'string' || !secretRoutes(route, namesSecret)) return [];
  const patterns = route.split('/');
  const segments = (url.split(/[?#]/, 1)[0] as string).replace(/(?<=.)\/$/, '').split('/');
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

function namesSecret(pattern: string): boolean {
  return pattern.match(PARAMETER)?.some(isSecretKey) ?? false;
}
