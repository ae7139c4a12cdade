// Around an upload, Sentry's tools look up the organization, create a release and note its commits and deploy. They
// fail the build if that is refused. Here a release is only a name on its errors, so these calls keep nothing.
import { type Context, Hono } from 'hono';
import { jsonBodyOf, limitBody } from '../http/json-body.ts';
import { textOf } from '../sentry/shapes.ts';

const OWNERS = ['/organizations/:org', '/projects/:org/:project'];

export function releaseRoutes(): Hono {
  const routes = new Hono();
  routes.get('/organizations/:org', (c) => c.json({ id: '1', slug: c.req.param('org'), name: c.req.param('org') }));
  routes.get('/organizations/:org/repos', (c) => c.json([]));
  for (const owner of OWNERS) {
    routes.post(`${owner}/releases`, limitBody(1024), async (c) => {
      return c.json(release(textOf((await jsonBodyOf(c)).version)), 201);
    });
    routes.on(['GET', 'PUT'], `${owner}/releases/:version`, (c: Context) => c.json(release(c.req.param('version'))));
  }
  routes.post('/organizations/:org/releases/:version/deploys', limitBody(64), async (c) => {
    return c.json({ id: '1', environment: textOf((await jsonBodyOf(c)).environment) }, 201);
  });
  return routes;
}

function release(version = ''): object {
  return { version, shortVersion: version, dateCreated: new Date().toISOString(), newGroups: 0, projects: [] };
}
