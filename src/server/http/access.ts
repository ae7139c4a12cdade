import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Context, MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';
import { HttpError } from '../http-error.ts';
import { basePathOf } from './address.ts';

/** Any token of a kind opens that kind's routes, so a token can be replaced without a gap. With none they are open. */
export interface Access {
  readonly ingestTokens?: readonly string[];
  readonly readTokens?: readonly string[];
  /** Where people reach the server, if that is through a proxy. */
  readonly publicUrl?: URL | undefined;
}

const SESSION_SECONDS = 30 * 24 * 60 * 60;

export function isLoopback(hostname: string): boolean {
  return /^(localhost\.?|.+\.localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(hostname);
}

/**
 * Stops DNS rebinding, in which another site points a name of its own at this address. With both kinds of token set
 * the site would gain nothing, so any name is served.
 */
export function knownHost({ ingestTokens, readTokens, publicUrl }: Access): MiddlewareHandler {
  return (c, next) => {
    if (ingestTokens?.length && readTokens?.length) return next();
    const { host, hostname } = new URL(c.req.url);
    // A proxy may leave the port out of the Host that it passes on.
    if (isLoopback(hostname) || hostname === publicUrl?.hostname) return next();
    throw new HttpError(403, `the host "${host}" is not served; use localhost, or set both tokens or --public-url`);
  };
}

/** Refuses the requests that a page on another site makes from a visitor's browser. */
export function sameOrigin({ publicUrl }: Access): MiddlewareHandler {
  return (c, next) => {
    const origin = c.req.header('origin');
    if (origin === undefined) return next();
    const { host } = new URL(c.req.url);
    if ([`http://${host}`, `https://${host}`, publicUrl?.origin].includes(origin)) return next();
    throw new HttpError(403, `requests from pages at "${origin}" are not accepted; behind a proxy, set --public-url`);
  };
}

export function mayIngest({ ingestTokens = [] }: Access): MiddlewareHandler {
  return (c, next) => {
    if (ingestTokens.length === 0 || ingestTokens.some((token) => isSame(bearerOf(c), token))) return next();
    throw new HttpError(401, 'the ingest token is missing or wrong; send it as "Authorization: Bearer <token>"');
  };
}

export function isReader(c: Context, { readTokens = [] }: Access): boolean {
  const hasSession = ({ name, value }: Session) => isSame(getCookie(c, name), value);
  return (
    readTokens.length === 0 || readTokens.some((token) => isSame(bearerOf(c), token) || hasSession(sessionOf(token)))
  );
}

export function mayRead(access: Access): MiddlewareHandler {
  return (c, next) => {
    if (isReader(c, access)) return next();
    throw new HttpError(401, 'the read token is missing or wrong; send it as "Authorization: Bearer <token>"');
  };
}

/** Trades a read token for a cookie, which scripts cannot read and which an `EventSource` can send. */
export function signIn(c: Context, { readTokens = [], publicUrl }: Access, given: unknown): void {
  if (readTokens.length === 0) return;
  const token = typeof given === 'string' && readTokens.find((known) => isSame(given.trim(), known));
  if (!token) throw new HttpError(401, 'that is not the read token');
  const { name, value } = sessionOf(token);
  const secure = c.req.header('origin')?.startsWith('https:');
  const path = `${basePathOf(publicUrl)}/api`;
  setCookie(c, name, value, { path, httpOnly: true, sameSite: 'Strict', secure, maxAge: SESSION_SECONDS });
}

export function bearerOf(c: Context): string | undefined {
  // Some SDKs do not decode the %20 in OTEL_EXPORTER_OTLP_HEADERS.
  return /^bearer(?: +|%20)(.+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
}

interface Session {
  readonly name: string;
  readonly value: string;
}

/**
 * A session is made from the token alone, so it holds across restarts and copies of the server. The name depends on
 * the token too, because servers on different ports of one host share their cookies.
 */
function sessionOf(token: string): Session {
  const derive = (purpose: string) => createHmac('sha256', token).update(purpose).digest('hex');
  return { name: `faultline_${derive('name').slice(0, 4)}`, value: derive('session') };
}

function isSame(given: string | undefined, secret: string): boolean {
  const evenLength = (text: string) => createHmac('sha256', secret).update(text).digest();
  return given !== undefined && timingSafeEqual(evenLength(given), evenLength(secret));
}
