// Puts one body on the wire. This code runs in the background thread, or in the app's if there can be no other.
// Node's modules are loaded when they are needed, because the app's thread imports this file and seldom runs it.
import type { Agent, ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import type { MessagePort } from 'node:worker_threads';
import { VERSION } from '../wire/version.ts';
import type { Backend, TransportResponse } from './backend.ts';
import { defaultCertificates, type Route } from './route.ts';

export interface Job {
  readonly id: number;
  readonly backend: Backend;
  readonly route: Route;
  readonly body: string | Uint8Array;
  /** The certificates that the app's thread trusts, if they have changed since the last job. */
  readonly trusted?: readonly string[] | undefined;
}

export interface Reply {
  readonly id: number;
  readonly result: TransportResponse;
}

interface Payload {
  readonly bytes: Uint8Array;
  readonly isGzipped: boolean;
}

const USER_AGENT = `faultline/${VERSION}`;
const TIMEOUT_MS = 10_000;
const MAX_RESPONSE_BYTES = 2 ** 20;
const CONTENT_TYPES: Record<Backend['protocol'], string> = {
  'http/json': 'application/json',
  'http/protobuf': 'application/x-protobuf',
  grpc: 'application/grpc',
  sentry: 'application/x-sentry-envelope',
};

const agents = new Map<string, Agent>();
const sessions = new Map<string, Promise<ClientHttp2Session>>();
/** Set only if the app's thread trusts other certificates than this thread does. */
let appCertificates: string | undefined;

/** Answers lists of jobs with lists of replies, and counts those lists in `replies` so that a blocked thread can wait for one. */
export function serve(port: MessagePort, replies: Int32Array): void {
  const ready: Reply[] = [];
  const sendReplies = (): void => {
    port.postMessage(ready.splice(0));
    Atomics.add(replies, 0, 1);
    Atomics.notify(replies, 0);
  };
  const answer = async (job: Job): Promise<void> => {
    const result = await post(job);
    if (ready.push({ id: job.id, result }) === 1) setImmediate(sendReplies);
  };
  port.on('message', (jobs: Job[]) => jobs.forEach(answer));
}

/** Makes one request. It never rejects. */
export async function post({ backend, route, body, trusted }: Omit<Job, 'id'>): Promise<TransportResponse> {
  if (trusted) trust(trusted);
  if (!route.isDirectFirst) return attempt(backend, body, route.proxy);
  const direct = await attempt(backend, body, undefined);
  if (direct.error === undefined) return direct;
  // A proxy may refuse an internal address. That must not count as the refusal of a collector that is only down.
  const proxied = await attempt(backend, body, route.proxy);
  return proxied.status !== undefined && proxied.status < 300 ? proxied : direct;
}

async function attempt(to: Backend, body: Job['body'], proxyUrl: string | undefined): Promise<TransportResponse> {
  const proxy = proxyUrl === undefined ? undefined : new URL(proxyUrl);
  try {
    const plain = typeof body === 'string' ? Buffer.from(body) : body;
    const isGzipped = plain.length >= (to.gzipFrom ?? Number.POSITIVE_INFINITY);
    const bytes = isGzipped ? process.getBuiltinModule('node:zlib').gzipSync(plain) : plain;
    return await (to.protocol === 'grpc' ? postGrpc : postHttp)(to, { bytes, isGzipped }, proxy);
  } catch (error) {
    const { code, message, cause } = error as NodeJS.ErrnoException & { cause?: NodeJS.ErrnoException };
    return { error: `${cause?.code ?? code ?? message}${proxy ? ` through the proxy ${proxy.host}` : ''}` };
  }
}

function postHttp(to: Backend, { bytes, isGzipped }: Payload, proxy?: URL): Promise<TransportResponse> {
  const headers = {
    'user-agent': USER_AGENT,
    ...to.headers,
    ...(isGzipped && { 'content-encoding': 'gzip' }),
    'content-type': CONTENT_TYPES[to.protocol],
    'content-length': bytes.length,
  };
  // Many proxies open tunnels only to port 443, so plain OTLP is forwarded. Sentry's own SDK always uses a tunnel.
  const isForwarded = proxy && to.protocol !== 'sentry' && to.url.startsWith('http:');
  const request = isForwarded
    ? forward(to, proxy, headers)
    : httpFor(to.url).request(to.url, { method: 'POST', headers, agent: agentFor(to, proxy) });
  return new Promise((resolve, reject) => {
    limitTime(request, to).on('error', reject);
    request.on('response', (response) => {
      const { statusCode: status, headers } = response;
      if (isForwarded && status === 407) reject(new Error('HTTP 407'));
      const received = collect(response);
      response.on('close', () => {
        resolve({ status, headers, body: unpack(received(), headers['content-encoding'] === 'gzip') });
      });
    });
    request.end(bytes);
  });
}

/** One unary call, framed as the gRPC over HTTP/2 protocol says. */
async function postGrpc(to: Backend, { bytes, isGzipped }: Payload, proxy?: URL): Promise<TransportResponse> {
  const session = await sessionFor(to, proxy);
  const call = session.request({
    'user-agent': USER_AGENT,
    ...to.headers,
    ...(isGzipped && { 'grpc-encoding': 'gzip' }),
    ':method': 'POST',
    ':path': new URL(to.url).pathname,
    'content-type': CONTENT_TYPES.grpc,
    'grpc-accept-encoding': 'gzip',
    te: 'trailers',
  });
  const timer = setTimeout(() => session.destroy(new Error('ETIMEDOUT')), to.timeoutMs ?? TIMEOUT_MS).unref();
  const headers: Record<string, string> = {};
  const keep = (fields: object) => Object.assign(headers, Object.fromEntries(Object.entries(fields)));
  const received = collect(call.on('response', keep).on('trailers', keep));
  const prefix = Buffer.alloc(5);
  prefix.writeUInt8(isGzipped ? 1 : 0);
  prefix.writeUInt32BE(bytes.length, 1);
  call.end(Buffer.concat([prefix, bytes]));
  await new Promise((resolve, reject) => call.on('error', reject).on('close', resolve)).finally(() =>
    clearTimeout(timer),
  );

  const status = Number(headers[':status']);
  if (!status || (status === 200 && !headers['grpc-status'])) throw new Error('ECONNRESET');
  const message = received();
  return { status, headers, body: status === 200 ? unpack(message.subarray(5), message[0] === 1) : undefined };
}

function httpFor(url: string): typeof import('node:http') | typeof import('node:https') {
  return url.startsWith('https:') ? process.getBuiltinModule('node:https') : process.getBuiltinModule('node:http');
}

/** Two backends share their connections only if they would make them alike. */
function connectionKey(to: Backend, proxy: URL | undefined): string {
  return `${to.url} ${proxy} ${to.tls?.ca} ${to.tls?.cert}`;
}

function agentFor(to: Backend, proxy?: URL): Agent {
  const key = connectionKey(to, proxy);
  const known = agents.get(key);
  if (known) return known;
  const agent: Agent = new (httpFor(to.url).Agent)({ keepAlive: true, ...tlsFor(to) });
  if (proxy) {
    // An agent that gets no socket back from this call waits for the callback.
    const createConnection = (_: object, done: (error: unknown, socket?: Socket) => void) =>
      void tunnel(to, proxy).then((socket) => done(null, socket), done);
    Object.assign(agent, { createConnection });
  }
  agents.set(key, agent);
  return agent;
}

function sessionFor(to: Backend, proxy: URL | undefined): Promise<ClientHttp2Session> {
  const key = connectionKey(to, proxy);
  const forget = () => sessions.get(key) === opening && sessions.delete(key);
  const open = async () => {
    const socket = proxy && (await tunnel(to, proxy));
    const options = socket ? { createConnection: () => socket } : tlsFor(to);
    const session = process.getBuiltinModule('node:http2').connect(new URL(to.url).origin, options);
    session.unref();
    // The error of a session reaches each of its calls as well.
    return session.on('error', forget).on('goaway', forget).on('close', forget);
  };
  const known = sessions.get(key);
  if (known) return known;
  const opening: Promise<ClientHttp2Session> = open();
  opening.catch(forget);
  sessions.set(key, opening);
  return opening;
}

/** Opens a connection to the backend through the proxy, with TLS inside it if the backend has that. */
async function tunnel(to: Backend, proxy: URL): Promise<Socket> {
  const { hostname, port, protocol } = new URL(to.url);
  const target = `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
  const request = askProxy(proxy, { method: 'CONNECT', path: target, headers: { host: target } });
  const [{ statusCode }, socket] = await new Promise<[IncomingMessage, Socket]>((resolve, reject) => {
    limitTime(request, to).on('error', reject);
    request.on('connect', (response, opened) => resolve([response, opened])).end();
  });
  if (statusCode !== 200) {
    socket.destroy();
    throw new Error(`HTTP ${statusCode}`);
  }
  if (protocol !== 'https:') return socket;
  const host = hostname.replace(/^\[|\]$/g, '');
  // Node 24's HTTP client refuses a socket with unread bytes, even if they are the backend's part of the handshake.
  // It cannot see them through a plain stream.
  const { Duplex } = process.getBuiltinModule('node:stream');
  const secure = process.getBuiltinModule('node:tls').connect({
    socket: to.protocol === 'grpc' ? socket : Duplex.from({ readable: socket, writable: socket }),
    host,
    servername: serverNameOf(hostname),
    ALPNProtocols: [to.protocol === 'grpc' ? 'h2' : 'http/1.1'],
    ...tlsFor(to),
  });
  // Node 20 does not notice through that stream that the proxy has closed an idle tunnel.
  socket.on('close', () => secure.destroy());
  return secure;
}

function forward(to: Backend, proxy: URL, headers: object): ClientRequest {
  const { origin, host, pathname, search, username } = new URL(to.url);
  return askProxy(proxy, {
    method: 'POST',
    path: origin + pathname + search,
    headers: { host, ...(username && { authorization: basicAuth(new URL(to.url)) }), ...headers },
  });
}

function askProxy(proxy: URL, options: RequestOptions): ClientRequest {
  const headers = { ...options.headers, ...(proxy.username && { 'proxy-authorization': basicAuth(proxy) }) };
  const agent = agentFor({ name: 'the proxy', protocol: 'http/protobuf', url: proxy.origin, headers: {} });
  // Without a name of its own, Node would check the proxy's certificate against the `host` header.
  return httpFor(proxy.href).request(proxy.origin, {
    ...options,
    headers,
    agent,
    servername: serverNameOf(proxy.hostname),
  });
}

/** TLS allows no address as a server's name. */
function serverNameOf(hostname: string): string {
  return /^[\d.]+$|^\[/.test(hostname) ? '' : hostname;
}

function basicAuth({ username, password }: URL): string {
  const { unescape: decode } = process.getBuiltinModule('node:querystring');
  return `Basic ${Buffer.from(`${decode(username)}:${decode(password)}`).toString('base64')}`;
}

function tlsFor({ url, tls }: Backend): object {
  if (!url.startsWith('https:')) return {};
  const options = { ...tls, ca: tls?.ca ?? appCertificates };
  return { secureContext: process.getBuiltinModule('node:tls').createSecureContext(options) };
}

/** `--use-system-ca` and `tls.setDefaultCACertificates` apply to one thread only, so this thread follows the app's. */
function trust(certificates: readonly string[]): void {
  const text = certificates.join('\n');
  const next = text === defaultCertificates()?.join('\n') ? undefined : text;
  if (next === appCertificates) return;
  appCertificates = next;
  agents.clear();
  sessions.clear();
}

/** Also keeps the request's socket from holding the process open. */
function limitTime(request: ClientRequest, { timeoutMs = TIMEOUT_MS }: Backend): ClientRequest {
  const timer = setTimeout(() => request.destroy(new Error('ETIMEDOUT')), timeoutMs).unref();
  return request.on('socket', (socket) => socket.unref()).on('close', () => clearTimeout(timer));
}

/** Keeps the start of what the stream gives, and returns a function that reads it. */
function collect(stream: NodeJS.ReadableStream): () => Buffer {
  const chunks: Buffer[] = [];
  let bytes = 0;
  stream.on('data', (chunk: Buffer) => {
    if (bytes < MAX_RESPONSE_BYTES) chunks.push(chunk);
    bytes += chunk.length;
  });
  return () => Buffer.concat(chunks);
}

/** Returns a copy, because a view would take Node's whole buffer pool along to the other thread. */
function unpack(body: Buffer, isGzipped: boolean): Uint8Array | undefined {
  if (!isGzipped) return new Uint8Array(body);
  try {
    const { gunzipSync } = process.getBuiltinModule('node:zlib');
    return new Uint8Array(gunzipSync(body, { maxOutputLength: MAX_RESPONSE_BYTES }));
  } catch {
    // The status alone decides the outcome then.
    return undefined;
  }
}
