import express5 from 'express';
import express4 from 'express4';
import { describe, expect, it } from 'vitest';
import { handleErrors } from '../../src/frameworks/express.ts';
import { adapterContract, serve } from './contract.ts';

const fail = () => {
  throw new Error('boom');
};

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s', (_name, express) => {
  function listen(addRoutes) {
    const app = express();
    handleErrors(app);
    addRoutes(app);
    return app.listen(0, '127.0.0.1');
  }

  adapterContract('express', (fail) =>
    listen((app) => {
      const route = (_request, response) => response.set({ etag: '"1"', 'x-request-id': 'r1' }) && fail();
      app.use('/api', express.Router().get('/users/:id', route));
    }),
  );

  it('works when it is added after the routes too', async () => {
    const app = express().get('/a', fail);
    handleErrors(app);
    const { request, recorded } = await serve(app.listen(0, '127.0.0.1'));
    expect((await (await request('/a')).json()).eventId).toBe(recorded[0].eventId);
    expect((await request('/missing')).status).toBe(404);
    expect(recorded).toHaveLength(1);
  });

  it.each([
    ['/users/users/orders/7', '/users/:user/orders/:order'],
    ['/users/a%20b/orders', '/users/:user/orders'],
    ['/admin/jobs/3', '/admin/jobs/:job'],
    ['/shop/v1/items/3', '/shop/v1/items/:item'],
  ])('gives %s the whole route %s', async (path, route) => {
    const server = listen((app) => {
      const orders = express.Router().get('/', fail).get('/:order', fail);
      const shop = express().use('/v1', express.Router().get('/items/:item', fail));
      handleErrors(shop);
      app.use('/users', express.Router());
      app.use('/users/:user', express.Router().use('/orders', orders));
      app.use('/admin', express().get('/jobs/:job', fail));
      app.use('/shop', shop);
    });
    const { request, recorded } = await serve(server);
    await request(path);
    expect(recorded).toMatchObject([{ attributes: { 'http.route': route } }]);
  });

  it("answers the body parser's and the router's own errors with their status", async () => {
    const { request, recorded } = await serve(listen((app) => app.use(express.json()).post('/a/:id', fail)));
    const headers = { 'content-type': 'application/json' };
    const responses = [
      await request('/a/1', { method: 'POST', headers, body: '{' }),
      await request('/a/%zz', { method: 'POST' }),
    ];
    expect(responses.map(({ status }) => status)).toEqual([400, 400]);
    expect(recorded).toMatchObject([{ severity: 'warn' }, { severity: 'warn' }]);
  });

  it('keeps the status that the route set before it failed', async () => {
    const { request } = await serve(
      listen((app) => app.get('/a', (_request, response) => response.status(410) && fail())),
    );
    expect(await (await request('/a')).json()).toMatchObject({ status: 410, title: 'Gone' });
  });

  it("lets the app's own error handler answer first", async () => {
    const own = (_error, _request, response, _next) => response.status(418).end();
    const { request, recorded } = await serve(listen((app) => app.get('/a', fail).use(own)));
    expect((await request('/a')).status).toBe(418);
    expect(recorded).toEqual([]);
  });

  it('breaks off a response that has begun, leaves a finished one, and records both', async () => {
    const server = listen((app) => {
      app.get('/begun', (_request, response, next) => response.write('part', () => next(new Error('midway'))));
      app.get('/done', (_request, response) => response.send('whole') && fail());
    });
    const { request, recorded } = await serve(server);
    await expect(request('/begun').then((response) => response.text())).rejects.toThrow();
    expect(await (await request('/done')).text()).toBe('whole');
    expect(recorded.map(({ message }) => message)).toEqual(['midway', 'boom']);
  });

  it('refuses what is not an app', () => {
    expect(() => handleErrors(express.Router())).toThrow(/must be an app from express\(\)/);
  });
});

it('Express 5 passes on the rejection of an async route', async () => {
  const app = express5().get('/a', async () => fail());
  handleErrors(app);
  const { request, recorded } = await serve(app.listen(0, '127.0.0.1'));
  expect((await (await request('/a')).json()).eventId).toBe(recorded[0].eventId);
});
