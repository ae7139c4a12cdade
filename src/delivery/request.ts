import type { Agent } from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { MessagePort } from 'node:worker_threads';
import type { Backend, TransportResponse } from './backend.ts';

export interface Job {
  readonly id: number;
  readonly backend: Backend;
  readonly body: string | Uint8Array;
}

export interface Reply {
  readonly id: number;
  readonly result: TransportResponse;
}

type Done = (result: TransportResponse) => void;

/** Answers each job on the port, and counts the replies in `replies` so that a blocked thread can wait for one. */
export function serve(port: MessagePort, replies: Int32Array, http: typeof postHttp, grpc: typeof postGrpc): void {
  const agents = new Map<string, Agent>();
  const sessions = new Map<string, ClientHttp2Session>();
  port.on('message', (job: Job) => {
    new Promise<TransportResponse>((done) => {
      const plain = typeof job.body === 'string' ? Buffer.from(job.body) : job.body;
      const gzip = plain.length >= (job.backend.gzipFrom ?? Number.POSITIVE_INFINITY);
      const body = gzip ? process.getBuiltinModule('node:zlib').gzipSync(plain) : plain;
      if (job.backend.protocol === 'grpc') grpc(job.backend, body, gzip, sessions, done);
      else http(job.backend, body, gzip, agents, done);
    })
      .catch((error) => ({ error: String(error.code ?? error.message) }))
      .then((result) => {
        port.postMessage({ id: job.id, result });
        Atomics.add(replies, 0, 1);
        Atomics.notify(replies, 0);
      });
  });
}

export function postHttp(to: Backend, body: Uint8Array, gzip: boolean, agents: Map<string, Agent>, done: Done): void {
  const client = process.getBuiltinModule(to.url.startsWith('https:') ? 'node:https' : 'node:http');
  const proxyEnv = process.env.NODE_USE_ENV_PROXY === '1' ? process.env : undefined;
  const agent = agents.get(to.url) ?? new client.Agent(Object.assign({ keepAlive: true, proxyEnv }, to.tls));
  agents.set(to.url, agent);

  const type = { 'http/json': 'json', 'http/protobuf': 'x-protobuf' }[to.protocol as string] ?? 'x-sentry-envelope';
  const headers = Object.assign({ 'user-agent': 'faultline' }, to.headers, gzip ? { 'content-encoding': 'gzip' } : {}, {
    'content-type': `application/${type}`,
    'content-length': body.length,
  });
  const request = client.request(to.url, { method: 'POST', agent, headers });
  const timer = setTimeout(() => request.destroy(new Error('ETIMEDOUT')), to.timeoutMs ?? 10_000).unref();
  request.on('socket', (socket) => socket.unref());
  request.on('close', () => clearTimeout(timer));
  request.on('error', (error: NodeJS.ErrnoException) => done({ error: error.code ?? error.message }));
  request.on('response', (response) => {
    const chunks: Buffer[] = [];
    response.on('data', (chunk) => chunks.length < 16 && chunks.push(chunk));
    response.on('close', () => {
      // Copied out of Node's buffer pool, or the whole pool would cross to the other thread.
      done({ status: response.statusCode, headers: response.headers, body: new Uint8Array(Buffer.concat(chunks)) });
    });
  });
  request.end(body);
}

/** One unary call, framed as the gRPC over HTTP/2 protocol says. */
export function postGrpc(
  to: Backend,
  body: Uint8Array,
  gzip: boolean,
  sessions: Map<string, ClientHttp2Session>,
  done: Done,
): void {
  const url = new URL(to.url);
  const known = sessions.get(to.url);
  const usable = known && !known.closed && !known.destroyed;
  const session = usable ? known : process.getBuiltinModule('node:http2').connect(url.origin, to.tls);
  // A session's error reaches each of its calls as well.
  if (!usable) session.on('error', () => {}).unref();
  sessions.set(to.url, session);

  const call = session.request(
    Object.assign({ 'user-agent': 'faultline' }, to.headers, gzip ? { 'grpc-encoding': 'gzip' } : {}, {
      ':method': 'POST',
      ':path': url.pathname,
      'content-type': 'application/grpc',
      te: 'trailers',
    }),
  );
  const timer = setTimeout(() => session.destroy(new Error('ETIMEDOUT')), to.timeoutMs ?? 10_000).unref();
  const headers: Record<string, string> = {};
  const chunks: Buffer[] = [];
  call.on('response', (received) => Object.assign(headers, Object.fromEntries(Object.entries(received))));
  call.on('trailers', (received) => Object.assign(headers, Object.fromEntries(Object.entries(received))));
  call.on('data', (chunk: Buffer) => chunks.length < 16 && chunks.push(chunk));
  call.on('error', (error) => done({ error: error.cause?.code ?? error.code ?? error.message }));
  call.on('close', () => {
    clearTimeout(timer);
    const status = Number(headers[':status']);
    if (!status || (status === 200 && !headers['grpc-status'])) done({ error: 'ECONNRESET' });
    else done({ status, headers, body: new Uint8Array(Buffer.concat(chunks).subarray(5)) });
  });
  const prefix = Buffer.alloc(5);
  prefix.writeUInt8(gzip ? 1 : 0);
  prefix.writeUInt32BE(body.length, 1);
  call.end(Buffer.concat([prefix, body]));
}
