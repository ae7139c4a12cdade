import { type Context, Hono } from 'hono';
import { secureHeaders } from 'hono/secure-headers';
import type { Feed } from '../feed.ts';
import { HttpError } from '../http-error.ts';
import { describeFailure, type ThrottledLog } from '../log.ts';
import type { Metrics } from '../metrics.ts';
import { sourceMaps } from '../source-maps/index.ts';
import type { Store } from '../store/store.ts';
import { type Access, knownHost, mayIngest, mayRead, sameOrigin, signIn } from './access.ts';
import { basePathOf, routedPath } from './address.ts';
import { readRoutes } from './api.ts';
import { apiFailure } from './failure.ts';
import type { Ingest, NodeEnv } from './ingest.ts';
import { createIntake } from './intake.ts';
import { jsonBodyOf, limitBody } from './json-body.ts';
import { liveUpdates } from './live.ts';
import { operationRoutes } from './operations.ts';
import { pageRoutes } from './page.ts';
import { otlpFailure, otlpRoutes } from './receiver.ts';
import { isSentryPath, sentryFailure, sentryRoutes } from './sentry.ts';
import { setupFor } from './setup.ts';
import { triageRoutes } from './triage.ts';

export interface AppOptions extends Access {
  readonly store: Store;
  readonly feed: Feed;
  /** The folder of the built dashboard. */
  readonly page: string;
  readonly metrics: Metrics;
  readonly log: ThrottledLog;
}

const RETRY_AFTER_SECONDS: Readonly<Record<number, string>> = { 429: '1', 503: '5' };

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

/** Everything on the one port: ingest, the API and the page. A route is guarded by the middleware above it. */
export function createApp(options: AppOptions): Hono<NodeEnv> {
  const { store, feed, metrics, log } = options;
  const basePath = basePathOf(options.publicUrl);
  const maps = sourceMaps(store, options, log);
  const ingest: Ingest = { store, metrics, log, intake: createIntake(), beforeGrouping: maps.apply };
  const app = new Hono<NodeEnv>({ getPath: ({ url }) => routedPath(url, basePath) });

  app.use(knownHost(options));
  app.route('/', sentryRoutes(ingest, options));

  app.use(securityHeaders, (c, next) => {
    c.header('Cache-Control', 'no-store');
    return next();
  });
  app.use(sameOrigin(options));
  app.route('/', operationRoutes(ingest, options));
  app.use('/v1/*', mayIngest(options));
  app.route('/v1', otlpRoutes(ingest));
  app.route('/api', maps.routes);

  app.post('/api/session', limitBody(4), async (c) => {
    signIn(c, options, (await jsonBodyOf(c)).token);
    return c.body(null, 204);
  });
  app.use('/api/*', mayRead(options));
  app.route('/api', readRoutes(store));
  app.route('/api', triageRoutes(store));
  app.get('/api/setup', async (c) => c.json(await setupFor(c, store, options)));
  app.get('/api/live', (c) => liveUpdates(c, feed));
  app.route('/', pageRoutes(options.page, basePath));

  app.notFound((c) => refuse(c, new HttpError(404, `there is no route ${c.req.method} ${c.req.path}`), ingest));
  app.onError((error, c) => {
    if (error instanceof HttpError) return refuse(c, error, ingest);
    log(error.message, `${c.req.method} ${c.req.path} got 503 because the store failed: ${describeFailure(error)}`);
    // The usual cause is the store, such as a full disk. After a 503, senders keep their batches and try again.
    return refuse(c, new HttpError(503, "the store is unavailable; the server's log says why"), ingest);
  });
  return app;
}

function refuse(c: Context<NodeEnv>, error: HttpError, { metrics, log }: Ingest): Response {
  const { status, message } = error;
  c.header('Retry-After', RETRY_AFTER_SECONDS[status]);
  if (status === 401) c.header('WWW-Authenticate', 'Bearer');
  const isOtlp = c.req.path.startsWith('/v1/');
  if (!isOtlp && !isSentryPath(c.req.path)) return apiFailure(c, error);

  const protocol = isOtlp ? 'otlp' : 'sentry';
  metrics.add('refused_requests_total', 1, { protocol, status });
  // Most SDKs do not show why they were refused, so the operator is the one who can see that errors are being lost.
  const sender = c.env.incoming.socket.remoteAddress ?? 'a sender';
  if (status !== 503) log(`refused ${protocol} ${status}`, `${c.req.path} from ${sender} got ${status}: ${message}`);
  return isOtlp ? otlpFailure(c, error) : sentryFailure(c, error);
}
