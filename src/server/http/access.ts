import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Context, MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import { HttpError } from '../http-error.ts';

export interface Access {
  readonly ingestToken?: string;
  readonly readToken?: string;
  /** Where people reach the server, if that is through a proxy. */
  readonly publicUrl?: URL;
}

const SESSION_SECONDS = 30 * 24 * 60 * 60;

export function isLoopback(hostname: string): boolean {
  return /^(localhost\.?|.+\.localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(hostname);
}

/**
 * Keeps other sites out. A page elsewhere can send requests here, which the Origin shows. It can also point a name of
 * its own at this address, which the Host shows; with both tokens set that gains it nothing, so any name will do.
 */
export function sameSite({ ingestToken, readToken, publicUrl }: Access): MiddlewareHandler {
  return (c, next) => {
    const { host, hostname } = new URL(c.req.url);
    if (!(ingestToken && readToken) && !isLoopback(hostname) && host !== publicUrl?.host) {
      throw new HttpError(403, `the host "${host}" is not served; use localhost, or set both tokens or --public-url`);
    }
    const origin = c.req.header('origin');
    if (origin !== undefined && ![`http://${host}`, `https://${host}`, publicUrl?.origin].includes(origin)) {
      throw new HttpError(403, `requests from pages at "${origin}" are not accepted; behind a proxy, set --public-url`);
    }
    return next();
  };
}

export function mayIngest({ ingestToken }: Access): MiddlewareHandler {
  return (c, next) => {
    if (!ingestToken || isSame(bearerOf(c), ingestToken)) return next();
    throw new HttpError(401, 'the ingest token is missing or wrong; send it as "Authorization: Bearer <token>"');
  };
}

export function mayRead({ readToken }: Access): MiddlewareHandler {
  return (c, next) => {
    if (!readToken || isSame(bearerOf(c), readToken)) return next();
    const session = sessionOf(readToken);
    if (isSame(getCookie(c, session.name), session.value)) return next();
    throw new HttpError(401, 'the read token is missing or wrong; send it as "Authorization: Bearer <token>"');
  };
}

/** Trades the read token for a cookie, which scripts cannot read and which an `EventSource` can send. */
export function signIn(c: Context, { readToken }: Access, token: unknown): void {
  if (!readToken) return;
  if (typeof token !== 'string' || !isSame(token.trim(), readToken))
    throw new HttpError(401, 'that is not the read token');
  const { name, value } = sessionOf(readToken);
  const secure = c.req.header('origin')?.startsWith('https:');
  setCookie(c, name, value, { path: '/api', httpOnly: true, sameSite: 'Strict', secure, maxAge: SESSION_SECONDS });
}

/** Made from the token alone, so that it holds across restarts and copies. Ports share cookies, hence the name. */
function sessionOf(token: string): { name: string; value: string } {
  const derive = (purpose: string) => createHmac('sha256', token).update(purpose).digest('hex');
  return { name: `faultline_${derive('name').slice(0, 4)}`, value: derive('session') };
}

function bearerOf(c: Context): string | undefined {
  // Some SDKs pass the %20 of OTEL_EXPORTER_OTLP_HEADERS on as it is.
  return /^bearer(?: +|%20)(.+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
}

function isSame(given: string | undefined, secret: string): boolean {
  const evenLength = (text: string) => createHmac('sha256', secret).update(text).digest();
  return given !== undefined && timingSafeEqual(evenLength(given), evenLength(secret));
}
