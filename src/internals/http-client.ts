import { errorMonitor } from 'node:events';
import http, { type ClientRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import https from 'node:https';
import { syncBuiltinESMExports } from 'node:module';
import { urlToHttpOptions } from 'node:url';
import { get, isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { aroundMethod, type Method } from './callbacks.ts';
import { subscribeTo } from './diagnostics.ts';
import { guarded } from './guard.ts';
import { headerInList, type OnOutgoingRequest, type OutgoingCall, withHeaders } from './outgoing.ts';
import { undoAll } from './undo.ts';

const FEATURE = 'the hook for http.request';

type Request = ClientRequest & { res?: (IncomingMessage & { upgrade?: boolean }) | null };

const calls = hiddenField<OutgoingCall | null>();

/**
 * Follows `http.request`, `https.request` and all that is built on them. Returns the undo.
 *
 * The functions are wrapped, as OpenTelemetry's instrumentation does. Node's channels cannot replace that: they publish
 * a request with `Expect` after its headers are written, and Node 20 publishes every request that late.
 */
export function watchHttpClient(onRequest: OnOutgoingRequest): () => void {
  const prepare = guarded(FEATURE, prepareCall);
  const follow = guarded(FEATURE, followRequest);
  let depth = 0;

  const send = (protocol: string) => (self: unknown, original: Method, args: unknown[]) => {
    const prepared = prepare(protocol, args, onRequest);
    let request: unknown;
    depth++;
    try {
      request = original.apply(self, prepared?.args ?? args);
      return request;
    } finally {
      depth--;
      if (typeof get(request, 'on') === 'function') follow(request as Request, prepared?.call);
      else prepared?.call.end(new TypeError('Node refused the request'));
    }
  };

  // For code that took `request` from its module before we were loaded, or that calls `new ClientRequest()`.
  const adopt = ({ request }: { request: Request }): void => {
    if (depth > 0 || calls.get(request) !== undefined) return;
    const header = (name: string) => request.getHeader(name)?.toString();
    const origin = `${request.protocol}//${header('host') ?? request.host}`;
    const call = onRequest({ method: request.method, origin, target: request.path, header });
    if (call && !request.headersSent) for (const entry of Object.entries(call.headers)) request.setHeader(...entry);
    followRequest(request, call);
  };

  const adoptSafely = guarded(FEATURE, adopt);

  const undo = undoAll([
    // On Node 20 this is the only moment at which such a request shows and can still be given a header.
    aroundMethod<Request>(http.ClientRequest.prototype, '_implicitHeader', (request, original, args) => {
      adoptSafely({ request });
      return original.apply(request, args);
    }),
    ...['request', 'get'].flatMap((key) => [
      aroundMethod(http, key, send('http:')),
      aroundMethod(https, key, send('https:')),
    ]),
    subscribeTo<{ request: Request; response?: IncomingMessage }>(FEATURE, {
      'http.client.request.created': adopt,
      'http.client.request.start': adopt,
      'http.client.response.finish': ({ request, response }) => noteResponse(calls.get(request), response),
    }),
    syncBuiltinESMExports,
  ]);
  syncBuiltinESMExports();
  return undo;
}

/** Reads the arguments as Node does, and returns a copy of them that has the call's headers. */
function prepareCall(
  protocol: string,
  args: unknown[],
  onRequest: OnOutgoingRequest,
): { call: OutgoingCall; args: unknown[] } | undefined {
  const [first] = args;
  if (typeof first === 'string' && !URL.canParse(first)) return undefined;
  const url = typeof first === 'string' ? new URL(first) : isUrl(first) ? first : undefined;
  const at = url ? 1 : 0;
  const hasOptions = typeof args[at] !== 'function';
  const given = (hasOptions ? args[at] : undefined) as RequestOptions | undefined;
  const options: RequestOptions = { ...(url && urlToHttpOptions(url)), ...given };

  const list = headerList(options.headers);
  const host = String(options.hostname || options.host || 'localhost');
  const port = options.port || options.defaultPort;
  const call = onRequest({
    method: String(options.method || 'GET').toUpperCase(),
    origin: `${options.protocol || protocol}//${/:.*:/.test(host) && host[0] !== '[' ? `[${host}]` : host}${port ? `:${port}` : ''}`,
    target: String(options.path || '/'),
    header: (name) => headerInList(list, name),
  });
  if (!call) return undefined;
  if (Object.keys(call.headers).length === 0) return { call, args };

  const merged = withHeaders(list, call.headers);
  const headers = Array.isArray(options.headers) ? merged : Object.fromEntries(pairsOf(merged));
  return { call, args: [...args.slice(0, at), { ...given, headers }, ...args.slice(hasOptions ? at + 1 : at)] };
}

/** Node's own test, which accepts the URL class of a polyfill and not the result of `url.parse`. */
function isUrl(value: unknown): value is URL {
  const has = (key: string) => get(value, key) !== undefined;
  return has('href') && has('protocol') && !has('auth') && !has('path');
}

/** Node takes an object, a list of pairs, or a list of names and values that take turns. */
function headerList(headers: unknown): unknown[] {
  if (!Array.isArray(headers)) return isObject(headers) ? Object.entries(headers).flat() : [];
  return Array.isArray(headers[0]) ? headers.flat() : headers;
}

function pairsOf(list: readonly unknown[]): [unknown, unknown][] {
  return Array.from({ length: list.length / 2 }, (_, index) => [list[2 * index], list[2 * index + 1]]);
}

/** No `response` or `error` listener is added, because Node behaves differently when there is none. */
function followRequest(request: Request, call: OutgoingCall | undefined): void {
  calls.set(request, call ?? null);
  if (!call) return;
  let hasTimedOut = false;
  const finish = (error?: unknown): void => {
    const { res: response } = request;
    if (response?.upgrade) noteResponse(call, response);
    if (response?.complete || response?.upgrade) call.end();
    else call.end(failureOf(request, error, hasTimedOut));
  };
  request.on('timeout', () => {
    hasTimedOut = true;
  });
  // First, so that the breadcrumb is complete when a listener of the app's records the error.
  request.prependListener(errorMonitor, finish).prependListener('close', finish);
}

function noteResponse(call: OutgoingCall | null | undefined, response: IncomingMessage | undefined): void {
  if (!call || !response) return;
  const { statusCode: status, httpVersion, socket } = response;
  Object.assign(call.progress, {
    status,
    httpVersion,
    peerAddress: socket?.remoteAddress,
    peerPort: socket?.remotePort,
  });
  // The request closes a tick later, and by then the app may have recorded an error about this response.
  response.prependListener('end', () => call.end());
}

/** Why an exchange ended early, or `undefined` if the caller cancelled it. */
function failureOf({ socket }: Request, emitted: unknown, hasTimedOut: boolean): unknown {
  const error = emitted ?? socket?.errored ?? undefined;
  if (get(error, 'name') === 'AbortError') {
    const reason = get(error, 'cause');
    return get(reason, 'name') === 'TimeoutError' ? reason : undefined;
  }
  // Node reports the same "socket hang up" whichever side has closed the socket.
  const isHangUp = error === undefined || (get(error, 'code') === 'ECONNRESET' && !get(error, 'syscall'));
  if (!isHangUp) return error;
  if (socket?.readableEnded || socket?.errored) return error ?? { code: 'ECONNRESET' };
  return hasTimedOut ? { code: 'ETIMEDOUT' } : undefined;
}
