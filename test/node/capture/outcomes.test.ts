import { once } from 'node:events';
import { readFile } from 'node:fs';
import { createServer, get } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import express from 'express';
import Fastify from 'fastify';
import Koa from 'koa';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { handleErrors } from '../../../src/frameworks/express.ts';
import { addDestination, defineError, Fault, flush, recordError } from '../../../src/index.ts';
import { watchApp } from '../../../src/node/capture/frameworks.ts';
import { watchRequests } from '../../../src/node/capture/requests.ts';
import { recordLogged } from '../../../src/record/record.ts';
import { pathPatternOf } from '../../../src/record/request/failure.ts';

let recorded = [];
const undos = [];
beforeAll(() =>
  undos.push(watchRequests(true), addDestination({ name: 'test', send: (error) => void recorded.push(error) })),
);
beforeEach(() => {
  recorded = [];
});
afterAll(() => undos.map((undo) => undo()));

const messages = () => recorded.map(({ message }) => message);
const fail = (error) => () => {
  throw error;
};
const withStatus = (status, message) => Object.assign(new Error(message), { status });

/** Serves the listener. `visit` resolves to the status, once the server has closed its response. */
async function serve(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const send = (path) => get({ host: '127.0.0.1', port: server.address().port, path }).on('error', () => {});
  const nextClose = () =>
    new Promise((resolve) => server.once('request', (_, response) => response.on('close', resolve)));
  return {
    async visit(path = '/') {
      const closed = nextClose();
      send(path).on('response', (response) => response.on('error', () => {}).resume());
      await closed;
      await flush();
    },
    /** Leaves as soon as the server has the request. */
    async leave(path = '/') {
      const [closed, request] = [nextClose(), send(path)];
      await once(server, 'request');
      request.destroy();
      await closed;
    },
  };
}

describe("with the app's own error handlers", () => {
  const answer = (status) => (_error, _request, response, _next) => response.sendStatus(status);
  const replaceBy = (make) => (error, _request, _response, next) => next(make(error));

  test.for([
    ['a 500 that it turns into a 400', [answer(400)], []],
    ['an error that it replaces', [replaceBy(() => withStatus(502, 'bad gateway')), answer(502)], ['original']],
    ['an error that it wraps', [replaceBy((cause) => new Error('wrapped', { cause })), answer(500)], ['wrapped']],
    ['a bug in the handler', [replaceBy(() => null.a), answer(500)], ['original', 'Cannot read properties of null']],
    [
      'an error that it quotes',
      [replaceBy(({ message }) => new Error(`failed: ${message}`)), answer(500)],
      ['original'],
    ],
    ['an answer that it passes on', [replaceBy(() => ({ text: 'sorry' })), answer(500)], ['original']],
    ['a failure of the handler', [replaceBy(() => new Error('no template')), answer(500)], ['original', 'no template']],
    ['a recovery and then a failure', [replaceBy(() => undefined), fail(new Error('second')), answer(500)], ['second']],
    [
      'a recovery and then a bare 500',
      [replaceBy(() => undefined), (_, response) => response.sendStatus(500)],
      ['answered 500'],
    ],
    ['its own recordError', [replaceBy((error) => recordError(error) && error), answer(500)], ['original']],
    [
      'its own recordError of a defined error around it',
      [replaceBy((cause) => recordError(new Fault('outer', { id: 'outer', cause })) && cause), answer(500)],
      ['outer'],
    ],
    [
      'an error page that a later middleware writes',
      [(_error, _request, response, next) => response.status(500) && next(), (_, response) => response.end()],
      ['original'],
    ],
  ])('%s', async ([, handlers, expected]) => {
    const { visit } = await serve(
      express()
        .get('/', fail(new Error('original')))
        .use(handlers),
    );
    await visit();
    expect(messages()).toEqual(expected.map((text) => expect.stringContaining(text)));
  });

  test('a 4xx error that the handler answers with 500 is a failure', async () => {
    await (
      await serve(
        express()
          .get('/', fail(withStatus(404, 'gone')))
          .use(answer(500)),
      )
    ).visit();
    expect(recorded).toMatchObject([
      { message: 'gone', mechanism: 'express', handled: false, attributes: { 'http.route': '/' } },
    ]);
  });

  test("a bug in Fastify's error handler is recorded, and not the 4xx that led to it", async () => {
    const app = Fastify()
      .get('/', fail(withStatus(404, 'gone')))
      .setErrorHandler(() => null.a);
    await app.ready();
    await (await serve(app.routing)).visit();
    expect(messages()).toEqual([expect.stringContaining('Cannot read properties of null')]);
  });

  test.for([
    ['the failure after an error that it has caught', fail(new Error('the real one')), ['caught', 'the real one']],
    ['an error that it replaces, once', fail(withStatus(502, 'bad gateway')), ['caught']],
  ])('Koa records %s', async ([, onError, expected]) => {
    const app = Object.assign(watchApp(new Koa()), { silent: true });
    app.use((_context, next) => next().catch(onError)).use(async () => fail(new Error('caught'))());
    await (await serve(app.callback())).visit();
    expect(messages()).toEqual(expected);
  });

  test('one error object that fails two requests counts twice', async () => {
    const { visit } = await serve(
      express()
        .get('/', fail(new Error('shared')))
        .use(answer(500)),
    );
    await visit();
    await visit();
    expect(messages()).toEqual(['shared', 'shared']);
  });

  test('an error that opts out of reports is not replaced by http.server_error', async () => {
    const Quiet = defineError('quiet', { report: false });
    await (await serve(express().get('/', fail(new Quiet())).use(answer(500)))).visit();
    expect(recorded).toEqual([]);
  });

  test.for([new Error('an error'), 'a string'])('handleErrors records %s alone', async (thrown) => {
    const app = express();
    handleErrors(app);
    await (await serve(app.get('/', fail(thrown)))).visit();
    expect(recorded).toHaveLength(1);
  });
});

describe('when the response cannot tell', () => {
  const quiet = () => express().set('env', 'test');

  test('an error after the headers, or after the whole response, is recorded', async () => {
    const app = quiet()
      .get('/begun', (_request, response, next) => response.write('part', () => next(new Error('midway'))))
      .get('/done', (_request, response, next) => response.end().on('close', () => next(new Error('afterwards'))));
    const { visit } = await serve(app);
    await visit('/begun');
    await visit('/done');
    await vi.waitUntil(() => recorded.length >= 2, 30_000);
    expect(recorded).toMatchObject([
      { message: 'midway', attributes: { 'http.route': '/begun', 'http.response.status_code': 200 } },
      { message: 'afterwards', attributes: { 'http.route': '/done' } },
    ]);
  });

  test('after the client has left, a bug is recorded, but neither the broken pipe nor a 4xx is', async () => {
    const afterClose = (act) => (_request, response) => once(response, 'close').then(() => act(response));
    const app = quiet()
      .get(
        '/pipe',
        afterClose((response) => pipeline(Readable.from(['text']), response)),
      )
      .get('/missing', afterClose(fail(withStatus(404, 'missing'))))
      .get('/bug', afterClose(fail(new Error('a bug'))));
    const { leave } = await serve(app);
    for (const path of ['/pipe', '/missing', '/bug']) await leave(path);
    await vi.waitUntil(() => recorded.length > 0, 30_000);
    expect(recorded).toMatchObject([{ message: 'a bug', request: { route: '/bug' } }]);
  });

  test('Koa reports a body that cannot be written, and a stream that breaks', async () => {
    const app = Object.assign(watchApp(new Koa()), { silent: true }).use((context) => {
      const broken = async function* () {
        yield 'part';
        throw new Error('the disk is gone');
      };
      context.body = context.path === '/json' ? { big: 1n } : Readable.from(broken());
    });
    const { visit } = await serve(app.callback());
    await visit('/json');
    await visit('/stream');
    await vi.waitUntil(() => recorded.length >= 2, 30_000);
    expect(messages()).toEqual([expect.stringContaining('BigInt'), 'the disk is gone']);
  });
});

test.for([
  ['quotes it', () => new Error('failed: bad package.json'), [['bad package.json', false]]],
  ['is only an answer', () => ({ error: 'unknown error' }), [['bad package.json', false]]],
  ['says nothing', () => withStatus(500, 'unknown error'), [['bad package.json', false]]],
  [
    'has words of its own',
    () => withStatus(500, 'disk full'),
    [
      ['disk full', false],
      ['bad package.json', true],
    ],
  ],
])('an error is logged, and the request fails of another that %s', async ([, make, expected]) => {
  const app = express()
    .set('env', 'test')
    .get('/', () => {
      recordLogged('console', new SyntaxError('bad package.json'));
      throw make();
    });
  await (await serve(app)).visit();
  expect(recorded.map(({ message, handled }) => [message, handled])).toEqual(expected);
});

test('errors with no frame of the app are grouped by route, except for those of an outage', async () => {
  const closed = createServer().listen(0, '127.0.0.1');
  await once(closed, 'listening');
  const { port } = closed.address();
  await once(closed.close(), 'close');
  const app = express().set('env', 'test');
  for (const name of ['a', 'b']) {
    app.get(`/${name}/file/:id`, ({ params }, _response, next) => readFile(`/missing/${params.id}`, next));
    app.get(`/${name}/call`, (_request, _response, next) => void connect(port, '127.0.0.1').on('error', next));
  }
  const { visit } = await serve(app);
  for (const path of ['/a/file/1', '/a/file/2', '/b/file/1', '/a/call', '/b/call']) await visit(path);
  const fingerprints = recorded.map(({ fingerprint }) => fingerprint);
  expect(fingerprints.map((fingerprint) => fingerprints.indexOf(fingerprint))).toEqual([0, 0, 2, 3, 3]);
});

describe('in any other framework', () => {
  test('only a 500 with no recorded error is an http.server_error, grouped by method and path pattern', async () => {
    const { visit } = await serve(({ url }, response) => {
      if (url === '/explained') recordError(new Error('explained'));
      response.writeHead(url === '/health' ? 503 : 500).end();
    });
    for (const path of ['/health', '/explained', '/users/1?token=abc', '/users/22', '/orders/1']) await visit(path);

    expect(messages()).toEqual([
      'explained',
      ...['users', 'users', 'orders'].map((name) => `GET /${name}/* answered 500`),
    ]);
    const [, first, second, other] = recorded;
    expect(first).toMatchObject({ id: 'http.server_error', fingerprint: second.fingerprint, handled: false });
    expect(other.fingerprint).not.toBe(first.fingerprint);
  });

  test('an error that is recorded just after the 500 has gone is the only record', async () => {
    const { visit } = await serve((_request, response) => {
      response.writeHead(500).end();
      response.on('close', () => recordError(new Error('afterwards')));
    });
    await visit();
    expect(messages()).toEqual(['afterwards']);
  });

  test.for([
    ['/api/v2/users/550e8400-e29b-41d4-a716-446655440000/orders', '/api/v2/users/*/orders'],
    ['/users/ann@example.com', '/users/*'],
    ['/search/caf%C3%A9#top', '/search/*'],
    ['http://example.com/items/7?a=1', '/items/*'],
    ['/a/b/c/d/e/f/g/h/i/j', '/a/b/c/d/e/f/g/h/**'],
    ['', '/'],
  ])('the pattern of %s is %s', ([url, pattern]) => expect(pathPatternOf(url)).toBe(pattern));
});

test('watchApp refuses what is not an app', () => {
  for (const value of [undefined, {}, express.Router()])
    expect(() => watchApp(value)).toThrow(/must be an app of Express/);
});
