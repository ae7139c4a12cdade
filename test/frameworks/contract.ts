import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { defineError, Fault, recordError, wrap } from '../../src/index.ts';
import { useDestination } from '../destinations/using.ts';

const UserNotFound = defineError('user.not_found', {
  type: 'not_found',
  message: 'no row for {userId}',
  httpStatus: 404,
  publicMessage: 'There is no such user.',
});

/** Serves on loopback until the test ends. Gives `fetch` for its paths, and what has been recorded. */
export async function serve(server) {
  const recorded = [];
  useDestination(() => ({ name: 'memory', send: (snapshot) => void recorded.push(snapshot) }));
  if (!server.listening) await once(server, 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve).closeAllConnections()));
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { recorded, request: (path, init = {}) => fetch(origin + path, { redirect: 'manual', ...init }) };
}

/**
 * What every adapter does. `start(fail)` returns a listening server whose route /api/users/:id sets the headers
 * `etag` and `x-request-id`, and then calls `fail`.
 */
export function adapterContract(framework, start) {
  async function failWith(make) {
    const { request, recorded } = await serve(
      await start(() => {
        throw make();
      }),
    );
    const response = await request('/api/users/42?token=s3cret');
    return { response, recorded, problem: await response.json() };
  }

  it('records an unexpected error once with its route, and answers with a problem that holds only the ids', async () => {
    const { response, recorded, problem } = await failWith(() => new TypeError('table users is locked'));
    expect(recorded).toMatchObject([{ name: 'TypeError', severity: 'error', handled: false, mechanism: framework }]);
    expect(recorded[0].attributes).toEqual({
      'http.request.method': 'GET',
      'http.route': '/api/users/:id',
      'http.response.status_code': 500,
    });
    expect(response.status).toBe(500);
    expect(response.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    const { eventId } = recorded[0];
    expect(problem).toEqual({
      type: 'about:blank',
      title: 'Internal Server Error',
      status: 500,
      id: 'TypeError',
      eventId,
    });
  });

  it('treats a 4xx as expected, and tells the client its public message', async () => {
    const { response, recorded, problem } = await failWith(() => wrap(new UserNotFound({ userId: 42 }), 'loading'));
    expect(recorded).toMatchObject([{ id: 'user.not_found', severity: 'warn', handled: true }]);
    expect(response.status).toBe(404);
    expect(problem).toMatchObject({
      id: 'user.not_found',
      detail: 'There is no such user.',
      eventId: recorded[0].eventId,
    });
  });

  it('answers with the first event id of an error that the route has recorded already', async () => {
    const { recorded, problem } = await failWith(() => {
      const error = new Error('boom');
      recordError(error);
      return error;
    });
    expect(recorded).toMatchObject([{ eventId: problem.eventId, mechanism: 'generic' }]);
  });

  it.each([
    ['a string', 'no luck'],
    ['a number', 7],
    ['a plain object', { name: 'Odd', message: 'no luck' }],
  ])('handles %s that is thrown', async (_name, value) => {
    const { response, recorded, problem } = await failWith(() => value);
    expect(response.status).toBe(500);
    expect(recorded).toMatchObject([{ eventId: problem.eventId, attributes: { 'http.route': '/api/users/:id' } }]);
  });

  it('gives no event id for an error that is not reported', async () => {
    const { recorded, problem } = await failWith(() => new Fault('quiet', { httpStatus: 409, report: false }));
    expect(recorded).toEqual([]);
    expect(problem.status).toBe(409);
    expect(problem).not.toHaveProperty('eventId');
  });

  it("removes the headers of the body that was not sent, and keeps the app's others", async () => {
    const { headers } = (await failWith(() => new Error('boom'))).response;
    expect(['etag', 'x-request-id', 'cache-control'].map((name) => headers.get(name))).toEqual([
      null,
      'r1',
      'no-store',
    ]);
  });

  it("sends an HTTP error's Retry-After, but none of its other headers", async () => {
    const headers = { 'Retry-After': 30, 'set-cookie': 'a=b', allow: 'GET\r\nx: y' };
    const { response } = await failWith(() => Object.assign(new Error('slow down'), { statusCode: 429, headers }));
    expect(response.status).toBe(429);
    expect(Object.keys(headers).map((name) => response.headers.get(name))).toEqual(['30', null, null]);
  });

  it('does not pass on the status that another server gave to us', async () => {
    const upstream = () => Object.assign(new Error('forbidden'), { status: 403, response: { status: 403 } });
    expect((await failWith(upstream)).response.status).toBe(500);
  });

  it('still answers if the public message cannot be written as JSON', async () => {
    const { problem } = await failWith(() => new Fault('x', { httpStatus: 400, publicMessage: { limit: 1n } }));
    expect(problem).toMatchObject({ status: 400, eventId: expect.any(String) });
  });
}
