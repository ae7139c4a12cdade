export const APPS = ['express5', 'express4', 'fastify', 'koa', 'hono'];

/** What each app of apps/frameworks.cjs must record, as `summarize` writes it. */
export function expectedFailures(apps = APPS) {
  return apps.flatMap((app) =>
    [false, true].flatMap((hasHandler) => {
      const framework = app.replace(/\d/, '');
      // Express and Koa run their middleware before they match a route.
      const guardedRoute = ['express', 'koa'].includes(framework) ? undefined : '/api/users/:id/guarded';
      const failure = (action, message, route = `/api/users/:id/${action}`) =>
        `${app}-${hasHandler} ${route} ${message}`;
      return [
        failure('sync', "Cannot read properties of null (reading 'name')"),
        failure('async', 'out of range'),
        failure('text', 'a thrown string'),
        failure('unavailable', 'try later'),
        ...(hasHandler ? [] : [failure('recovered', 'recoverable')]),
        failure('guarded', 'in a middleware', String(guardedRoute)),
        failure('silent', 'GET /api/users/:id/silent answered 500'),
      ];
    }),
  );
}

export function summarize({ attributes }) {
  return `${attributes['url.query'].replace('app=', '')} ${attributes['http.route']} ${attributes['exception.message']}`;
}
