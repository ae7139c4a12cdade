import Fastify from 'fastify';
import { describe, expect, it } from 'vitest';
import { handleErrors } from '../../src/frameworks/fastify.ts';
import { adapterContract, serve } from './contract.ts';

async function listen(addRoutes) {
  const app = Fastify();
  handleErrors(app);
  addRoutes(app);
  await app.listen({ port: 0, host: '127.0.0.1' });
  return app.server;
}

const post = (body) => ({ method: 'POST', headers: { 'content-type': 'application/json' }, body });

describe('Fastify', () => {
  adapterContract('fastify', (fail) => {
    const route = async (_request, reply) => {
      reply.headers({ etag: '"1"', 'x-request-id': 'r1' });
      fail();
    };
    return listen((app) => app.register(async (api) => void api.get('/users/:id', route), { prefix: '/api' }));
  });

  it('tells the client which fields broke the schema, whatever the response schema', async () => {
    const properties = { user: { type: 'object', required: ['name'] } };
    const schema = { body: { type: 'object', properties }, response: { '4xx': { type: 'object', properties: {} } } };
    const { request, recorded } = await serve(await listen((app) => app.post('/a', { schema }, async () => 'ok')));
    expect(await (await request('/a', post('{"user":{}}'))).json()).toMatchObject({
      status: 400,
      id: 'FST_ERR_VALIDATION',
      eventId: recorded[0].eventId,
      errors: [{ field: 'user.name', code: 'required', message: "must have required property 'name'" }],
    });
    expect(recorded).toMatchObject([{ severity: 'warn' }]);
  });

  it("answers Fastify's own errors with their status", async () => {
    const { request } = await serve(await listen((app) => app.post('/a', { bodyLimit: 10 }, async () => 'ok')));
    const responses = [await request('/a', post('{')), await request('/a', post('"far too long"'))];
    expect(responses.map(({ status }) => status)).toEqual([400, 413]);
  });

  it('keeps the status of reply.code().send(error)', async () => {
    const route = (_request, reply) => void reply.code(410).send(new Error('gone'));
    const { request } = await serve(await listen((app) => app.get('/a', route)));
    expect(await (await request('/a')).json()).toMatchObject({ status: 410, title: 'Gone' });
  });

  it('handles a rejection without a value', async () => {
    const { request, recorded } = await serve(await listen((app) => app.get('/a', () => Promise.reject())));
    expect((await (await request('/a')).json()).eventId).toBe(recorded[0].eventId);
  });

  it('breaks off a response that has begun, and records the error', async () => {
    const route = async (_request, reply) => {
      await new Promise((resolve) => reply.raw.write('part', resolve));
      throw new Error('midway');
    };
    const { request, recorded } = await serve(await listen((app) => app.get('/a', route)));
    await expect(request('/a').then((response) => response.text())).rejects.toThrow();
    expect(recorded).toMatchObject([{ message: 'midway' }]);
  });

  it('refuses what is not an app', () => {
    expect(() => handleErrors(Fastify)).toThrow(/must be an app from Fastify\(\)/);
  });
});
