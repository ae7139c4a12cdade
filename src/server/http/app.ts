import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { secureHeaders } from 'hono/secure-headers';
import type { Feed } from '../feed.ts';
import { HttpError } from '../http-error.ts';
import type { Triage } from '../model.ts';
import type { Store } from '../store/store.ts';
import { type Access, mayIngest, mayRead, sameSite, signIn } from './access.ts';
import { found, oneOf, readRoutes } from './api.ts';
import { apiFailure } from './failure.ts';
import { liveUpdates } from './live.ts';
import { pageRoutes } from './page.ts';
import { type NodeEnv, otlpFailure, receiver } from './receiver.ts';

export interface AppOptions extends Access {
  readonly store: Store;
  readonly feed: Feed;
  /** The folder of the built dashboard. */
  readonly page: string;
  readonly log: (message: string) => void;
}

const STATUSES: readonly Triage['status'][] = ['open', 'resolved', 'ignored'];
const RETRY_AFTER_SECONDS: Readonly<Record<number, string>> = { 429: '1', 503: '5' };
const REPEAT_LOG_MS = 60_000;

const SELF = ["'self'"];
const NONE = ["'none'"];
const securityHeaders = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    connectSrc: SELF,
    fontSrc: SELF,
    imgSrc: [...SELF, 'data:'],
    baseUri: NONE,
    formAction: SELF,
    frameAncestors: NONE,
  },
  xFrameOptions: 'DENY',
  strictTransportSecurity: false,
});

const smallBody = bodyLimit({
  maxSize: 4096,
  onError() {
    throw new HttpError(413, 'the body is larger than 4 KiB');
  },
});

/** Everything on the one port: OTLP, the API and the page. */
export function createApp(options: AppOptions): Hono<NodeEnv> {
  const { store, feed, log } = options;
  // An endpoint that is typed with a trailing slash gives paths such as //v1/logs.
  const getPath = ({ url }: Request) => new URL(url).pathname.replace(/^\/+/, '/').replace(/(?<=[^/])\/$/, '');
  const app = new Hono<NodeEnv>({ getPath });

  app.use(securityHeaders, (c, next) => {
    c.header('Cache-Control', 'no-store');
    return next();
  });
  app.use(sameSite(options));
  app.get('/healthz', async (c) => {
    await store.changes();
    return c.json({ status: 'ok', service: 'faultline' });
  });
  app.use('/v1/*', mayIngest(options));
  app.route('/v1', receiver(store));

  app.post('/api/session', smallBody, async (c) => {
    signIn(c, options, (await jsonOf(c)).token);
    return c.body(null, 204);
  });
  app.use('/api/*', mayRead(options));
  app.route('/api', readRoutes(store));
  app.get('/api/live', (c) => liveUpdates(c, feed));
  app.put('/api/groups/:fingerprint/status', smallBody, async (c) => {
    const fingerprint = c.req.param('fingerprint');
    await store.triage(fingerprint, oneOf('status', (await jsonOf(c)).status, STATUSES));
    return c.json(found(await store.group(fingerprint, { terms: [] }), 'group', fingerprint));
  });
  app.route('/', pageRoutes(options.page));

  let loggedAt = 0;
  app.notFound((c) => refuse(c, new HttpError(404, `there is no route ${c.req.method} ${c.req.path}`)));
  app.onError((error, c) => {
    if (error instanceof HttpError) return refuse(c, error);
    // What else can fail is the store: a full disk, say. Senders hold on to their batches and try again after a 503.
    if (Date.now() - loggedAt >= REPEAT_LOG_MS) {
      loggedAt = Date.now();
      log(`${c.req.method} ${c.req.path} got 503 because the store failed: ${error.message}`);
    }
    return refuse(c, new HttpError(503, "the store is unavailable; the server's log says why"));
  });
  return app;
}

function refuse(c: Context, httpError: HttpError): Response {
  c.header('Retry-After', RETRY_AFTER_SECONDS[httpError.status]);
  if (httpError.status === 401) c.header('WWW-Authenticate', 'Bearer');
  return c.req.path.startsWith('/v1/') ? otlpFailure(c, httpError) : apiFailure(c, httpError);
}

async function jsonOf(c: Context): Promise<Record<string, unknown>> {
  const body = await c.req.json().catch(() => undefined);
  if (typeof body === 'object' && body !== null) return body;
  throw new HttpError(400, 'the body must be a JSON object');
}
