import { serve as serveHono } from '@hono/node-server';
import { Hono } from 'hono';
import { basicAuth } from 'hono/basic-auth';
import { HTTPException } from 'hono/http-exception';
import { describe, expect, it } from 'vitest';
import { handleErrors } from '../../src/frameworks/hono.ts';
import { adapterContract, serve } from './contract.ts';

function listen(addRoutes) {
  const app = new Hono();
  handleErrors(app);
  addRoutes(app);
  return serveHono({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false });
}

const throwing = (value) => () => {
  throw value;
};

describe('Hono', () => {
  adapterContract('hono', (fail) => {
    const route = async (context) => {
      context.header('etag', '"1"');
      context.header('x-request-id', 'r1');
      fail();
    };
    return listen((app) => app.route('/api', new Hono().get('/users/:id', route)));
  });

  it('answers an HTTPException with its status, and keeps its message from the client', async () => {
    const error = new HTTPException(403, { message: 'role is guest' });
    const { request, recorded } = await serve(listen((app) => app.get('/a', throwing(error))));
    const problem = await (await request('/a')).json();
    expect(problem).toMatchObject({ status: 403, eventId: recorded[0].eventId });
    expect(problem).not.toHaveProperty('detail');
  });

  it("sends a middleware's own response, and records the route that it guarded", async () => {
    const guard = basicAuth({ username: 'a', password: 'b' });
    const { request, recorded } = await serve(listen((app) => app.use(guard).get('/a/:id', (c) => c.text('ok'))));
    const response = await request('/a/1');
    expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Basic realm="Secure Area"']);
    expect(recorded).toMatchObject([{ severity: 'warn', attributes: { 'http.route': '/a/:id' } }]);
  });

  it('sends a thrown redirect without recording it', async () => {
    const redirect = new HTTPException(302, { res: new Response(null, { headers: { location: '/b' } }) });
    const { request, recorded } = await serve(listen((app) => app.get('/a', throwing(redirect))));
    expect((await request('/a')).headers.get('location')).toBe('/b');
    expect(recorded).toEqual([]);
  });

  it('replaces the response when a middleware fails after the route has answered', async () => {
    const late = async (_context, next) => {
      await next();
      throw new Error('late');
    };
    const route = (context) => context.text('ok', 200, { 'content-length': '2', 'cache-control': 'max-age=60' });
    const { request, recorded } = await serve(listen((app) => app.use(late).get('/a', route)));
    const response = await request('/a');
    expect(await response.json()).toMatchObject({ status: 500, eventId: recorded[0].eventId });
    expect(response.headers.get('cache-control')).toBe('no-store');
  });

  it('handles a thrown null', async () => {
    const { request, recorded } = await serve(listen((app) => app.get('/a', throwing(null))));
    expect((await (await request('/a')).json()).eventId).toBe(recorded[0].eventId);
  });

  it('refuses what is not an app', () => {
    expect(() => handleErrors(undefined)).toThrow(/must be an app from new Hono\(\)/);
  });
});
