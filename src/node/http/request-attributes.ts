import type { IncomingMessage } from 'node:http';
import type { TLSSocket } from 'node:tls';
import type { Attributes } from '@opentelemetry/api';
import { redactedCache } from '../../redaction/cache.ts';
import { cleanText } from '../../redaction/clean-text.ts';
import { methodOf, targetOf } from './conventions.ts';

const MAX_HEADER = 300;
const MAX_USER_AGENT = 256;
const HOST_AND_PORT = /^(?:\[([\w.:%]+)\]|([\w.-]+))(?::(\d{1,5}))?$/;
const IPV6 = /^[\da-f:.]+$/i;
const FORWARDED = { for: /(?:^|[;,\s])for="?([^";,\s]+)/i, host: /(?:^|[;,\s])host="?([^";,\s]+)/i };
const DEFAULT_PORTS = new Map<unknown, number>([
  ['http', 80],
  ['https', 443],
]);

const userAgents = redactedCache<string>(500);

type Header = string | string[] | undefined;

/** What a server span says of its request, as it came in. The app may change the request, and the socket may close. */
export interface RawRequest {
  readonly method: string | undefined;
  readonly url: string;
  readonly scheme: 'http' | 'https';
  readonly version: string;
  readonly peerAddress: string | undefined;
  readonly peerPort: number | undefined;
  readonly host: Header;
  readonly userAgent: string | undefined;
  readonly forwarded: Header;
  readonly forwardedHost: Header;
  readonly forwardedFor: Header;
  readonly forwardedProto: Header;
}

export function rawRequestOf({ method, url = '', httpVersion, headers, socket }: IncomingMessage): RawRequest {
  return {
    method,
    url,
    scheme: (socket as Partial<TLSSocket> | undefined)?.encrypted ? 'https' : 'http',
    version: httpVersion === '2.0' ? '2' : httpVersion,
    peerAddress: socket?.remoteAddress,
    peerPort: socket?.remotePort,
    host: headers[':authority'] ?? headers.host,
    userAgent: headers['user-agent'],
    forwarded: headers.forwarded,
    forwardedHost: headers['x-forwarded-host'],
    forwardedFor: headers['x-forwarded-for'],
    forwardedProto: headers['x-forwarded-proto'],
  };
}

/** The attributes that OpenTelemetry's HTTP conventions give a server span at its start. */
export function requestAttributes(raw: RawRequest): Attributes {
  const method = methodOf(raw.method).value;
  const { path, query } = targetOf(raw.url);
  const forwarded = textOf(raw.forwarded);
  const proxiedHost = (forwarded && FORWARDED.host.exec(forwarded)?.[1]) || firstOf(raw.forwardedHost);
  const proxiedClient = (forwarded && FORWARDED.for.exec(forwarded)?.[1]) || firstOf(raw.forwardedFor);
  const server = addressOf(proxiedHost ?? textOf(raw.host));
  const serverScheme = proxiedHost ? firstOf(raw.forwardedProto) : raw.scheme;
  return {
    'http.request.method': method,
    'http.request.method_original': method === raw.method ? undefined : raw.method,
    'url.scheme': raw.scheme,
    'url.path': path,
    'url.query': query,
    'server.address': server?.address,
    'server.port': server && (server.port ?? DEFAULT_PORTS.get(serverScheme)),
    'client.address': addressOf(proxiedClient)?.address ?? raw.peerAddress,
    'network.peer.address': raw.peerAddress,
    'network.peer.port': raw.peerPort,
    'network.protocol.version': raw.version,
    'user_agent.original': raw.userAgent && cleanUserAgent(raw.userAgent),
  };
}

/** A few user agents make most requests, so the result is remembered. */
function cleanUserAgent(agent: string): string {
  const clean = (text: string) => cleanText(text, MAX_USER_AGENT);
  return agent.length > MAX_USER_AGENT ? clean(agent) : userAgents(agent, clean);
}

function textOf(header: Header): string | undefined {
  return typeof header === 'string' ? header.slice(0, MAX_HEADER) : undefined;
}

/** Each proxy appends to such a list, so the first entry describes the original request. */
function firstOf(header: Header): string | undefined {
  return textOf(header)?.split(',', 1)[0]?.trim();
}

/** The client chooses this text, so anything that is not shaped like an address is left out. */
function addressOf(text: string | undefined): { address: string | undefined; port?: number | undefined } | undefined {
  if (!text) return undefined;
  const match = HOST_AND_PORT.exec(text);
  if (match) return { address: match[1] ?? match[2], port: match[3] ? Number(match[3]) : undefined };
  return IPV6.test(text) ? { address: text } : undefined;
}
