import type { Socket } from 'node:net';
import { get, isObject } from '../errors/read/access.ts';
import { hiddenField } from '../runtime/hidden-field.ts';
import { aroundMethod, type CallerContext, type Method, type Resume } from './callbacks.ts';
import { subscribeTo } from './diagnostics.ts';
import { onModuleLoad } from './module-hook.ts';
import { headerInList, type OnOutgoingRequest, type OutgoingCall, withHeaders } from './outgoing.ts';
import { undoAll } from './undo.ts';

interface Request {
  readonly origin: string | URL;
  readonly method: string;
  readonly path: string;
  readonly upgrade?: string | null;
  /** Names and values that take turns. Before undici 6 they were the text of the header lines. */
  headers: unknown[] | string;
  onUpgrade?: Method;
}

/** What undici publishes on its diagnostics channels. Each channel has only some of these fields. */
interface Message {
  request: Request;
  socket: Socket & { alpnProtocol?: unknown };
  response: { statusCode: number };
  error: unknown;
}

const CANCELLED = new Set<unknown>(['ABORT_ERR', 'UND_ERR_ABORTED', 'UND_ERR_ABORT']);

/** Follows the requests of undici, and so those of `fetch`. Returns the undo. */
export function watchUndici(onRequest: OnOutgoingRequest, caller: CallerContext): () => void {
  const calls = hiddenField<OutgoingCall>();
  return undoAll([
    subscribeTo<Message>('the fetch hook', {
      'undici:request:create'({ request }) {
        const call = startCall(request, onRequest);
        if (call) calls.set(request, call);
      },
      'undici:client:sendHeaders'({ request, socket }) {
        const progress = calls.get(request)?.progress;
        if (!progress) return;
        progress.httpVersion = socket.alpnProtocol === 'h2' ? '2' : '1.1';
        progress.peerAddress = socket.remoteAddress;
        progress.peerPort = socket.remotePort;
      },
      'undici:request:headers'({ request, response }) {
        const progress = calls.get(request)?.progress;
        if (progress) progress.status = response.statusCode;
      },
      'undici:request:trailers': ({ request }) => calls.get(request)?.end(),
      'undici:request:error': ({ request, error }) => calls.get(request)?.end(isFailure(error) ? error : undefined),
    }),
    // The file moved in undici 6.
    ...['lib/dispatcher-base.js', 'lib/dispatcher/dispatcher-base.js'].map((file) =>
      onModuleLoad<{ prototype: object }>({ package: 'undici', file }, ({ prototype }) =>
        keepCallers(prototype, caller),
      ),
    ),
  ]);
}

function startCall(request: Request, onRequest: OnOutgoingRequest): OutgoingCall | undefined {
  // The request that goes through the tunnel has a span of its own.
  if (request.method === 'CONNECT') return undefined;
  const { headers, method, origin, path: target, onUpgrade } = request;
  const list =
    typeof headers === 'string' ? [...headers.matchAll(/(.+?): (.*)\r\n/g)].flatMap((line) => line.slice(1)) : headers;
  const header = (name: string) => headerInList(list, name);
  const call = onRequest({ method, origin: String(origin).replace(/\/$/, ''), target, header });
  if (!call) return undefined;

  if (Object.keys(call.headers).length > 0) {
    // The public `addHeader` can only add, and a second `traceparent` makes both invalid.
    const merged = withHeaders(list, call.headers);
    request.headers =
      typeof headers === 'string' ? merged.map((item, at) => `${item}${at % 2 ? '\r\n' : ': '}`).join('') : merged;
  }
  // No channel tells of a successful upgrade.
  if (request.upgrade && typeof onUpgrade === 'function') {
    request.onUpgrade = function (...args) {
      call.progress.status = Number(args[0]) || undefined;
      call.end();
      return onUpgrade.apply(this, args);
    };
  }
  return call;
}

/** A caller may abort with any value as the reason. A failure of the network always has a code, or one of these names. */
function isFailure(error: unknown): boolean {
  const [code, name] = [get(error, 'code'), get(error, 'name')];
  return typeof code === 'string' ? !CANCELLED.has(code) : name === 'TimeoutError' || name === 'HTTPParserError';
}

/** A pool whose connections are all busy queues a request, and dispatches it again when another request has ended. */
function keepCallers(prototype: object, caller: CallerContext): (() => void) | undefined {
  const callers = hiddenField<{ options: unknown; resume: Resume }>();
  return aroundMethod(prototype, 'dispatch', (dispatcher, original, args) => {
    const [options, handler] = args;
    const dispatch = () => original.apply(dispatcher, args);
    if (!isObject(handler)) return dispatch();
    // An app may use one handler for many requests, so the options must be the same too.
    const first = callers.get(handler);
    if (first && first.options === options) return first.resume(dispatch);
    callers.set(handler, { options, resume: caller.capture() });
    return dispatch();
  });
}
