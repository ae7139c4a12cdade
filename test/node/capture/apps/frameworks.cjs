// The same small service in each framework. None of it knows of faultline. Each builder resolves to a listening server.
const { once } = require('node:events');
const { setImmediate: turn } = require('node:timers/promises');

const HOST = '127.0.0.1';

const withStatus = (status, message) => Object.assign(new Error(message), { status, statusCode: status, expose: true });

/** What the route `/api/users/:id/<name>` does. `/api/users/:id/guarded` never runs, since a middleware throws first. */
const ACTIONS = {
  healthy: () => 'fine',
  sync: () => null.name,
  async: async () => {
    await turn();
    throw new RangeError('out of range');
  },
  text: () => {
    throw 'a thrown string';
  },
  missing: () => {
    throw withStatus(404, 'no such user');
  },
  unavailable: () => {
    throw withStatus(503, 'try later');
  },
  recovered: () => {
    throw new Error('recoverable');
  },
  guarded: () => 'never',
};

function guard(path) {
  if (path.includes('/guarded')) throw new Error('in a middleware');
}

/** The answer of the app's own error handler, which takes its time. */
async function answerTo(error) {
  await turn();
  return error.message === 'recoverable' ? 200 : (error.status ?? 500);
}

async function listening(server) {
  await once(server, 'listening');
  return server;
}

function express(createApp, hasHandler, prepare) {
  const app = prepare(createApp());
  const users = createApp.Router({ mergeParams: true });
  app.use((request, _response, next) => next(guard(request.path)));
  for (const [name, act] of Object.entries(ACTIONS)) {
    users.get(`/${name}`, (_request, response, next) =>
      Promise.resolve(act()).then((text) => response.send(text), next),
    );
  }
  users.get('/silent', (_request, response) => response.sendStatus(500));
  app.use('/api', createApp().use('/users/:id', users));
  if (hasHandler)
    app.use(async (error, _request, response, _next) => response.status(await answerTo(error)).send('own'));
  return listening(app.listen(0, HOST));
}

async function fastify(createApp, hasHandler, prepare) {
  const app = prepare(createApp());
  if (hasHandler) app.setErrorHandler(async (error, _request, reply) => reply.code(await answerTo(error)).send('own'));
  app.addHook('onRequest', async (request) => guard(request.url));
  const users = async (plugin) => {
    for (const [name, act] of Object.entries(ACTIONS)) plugin.get(`/:id/${name}`, act);
    plugin.get('/:id/silent', (_request, reply) => reply.code(500).send());
  };
  await app.register(users, { prefix: '/api/users' }).listen({ port: 0, host: HOST });
  return app.server;
}

function koa({ Koa, Router }, hasHandler, prepare) {
  const app = prepare(new Koa());
  const users = new Router({ prefix: '/api/users' });
  const handler = async (context, next) => {
    try {
      await next();
    } catch (error) {
      context.status = await answerTo(error);
      context.body = 'own';
    }
  };
  if (hasHandler) app.use(handler);
  if (hasHandler) users.use(handler);
  app.use((context, next) => next(guard(context.path)));
  for (const [name, act] of Object.entries(ACTIONS))
    users.get(`/:id/${name}`, async (context) => (context.body = await act()));
  users.get('/:id/silent', (context) => (context.status = 500));
  return listening(app.use(users.routes()).listen(0, HOST));
}

function hono({ Hono, HTTPException, serve }, hasHandler, prepare) {
  const app = prepare(new Hono());
  const users = new Hono();
  const handler = async (error, context) => context.text('own', await answerTo(error));
  if (hasHandler) for (const each of [app, users]) each.onError(handler);
  app.use('/api/users/:id/guarded', (context, next) => next(guard(context.req.path)));
  const missing = () => Promise.reject(new HTTPException(404));
  for (const [name, act] of Object.entries({ ...ACTIONS, missing })) {
    users.get(`/:id/${name}`, async (context) => context.text(await act()));
  }
  users.get('/:id/silent', (context) => context.text('', 500));
  return listening(serve({ fetch: app.route('/api/users', users).fetch, port: 0, hostname: HOST }));
}

/** Visits each route of each server, with and without the app's own error handler, and prints the responses. */
async function visitAll(builders, prepare = (app) => app) {
  for (const [name, [build, library]] of Object.entries(builders)) {
    for (const hasHandler of [false, true]) {
      const server = await build(library, hasHandler, prepare);
      for (const action of [...Object.keys(ACTIONS), 'silent']) {
        const response = await fetch(
          `http://${HOST}:${server.address().port}/api/users/7/${action}?app=${name}-${hasHandler}`,
        );
        const headers = [...response.headers].filter(([header]) => header !== 'date');
        console.log(name, hasHandler, action, response.status, JSON.stringify([headers, await response.text()]));
      }
      server.close().closeAllConnections();
    }
  }
}

module.exports = { express, fastify, koa, hono, visitAll };
