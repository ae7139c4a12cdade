import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { wrapHandler } from '../../../src/node/serverless/wrap-handler.ts';
import { startBackend } from '../../support/backend.ts';
import { createApp, ROOT, runNode } from '../../support/process.ts';

/** Invokes handlers as a platform does, and then dies with no chance to deliver, as a frozen process may. */
async function invoke(program, flags = []) {
  const backend = await startBackend();
  const cwd = createApp({
    'app.mjs': `
      import { recordError, setUser } from 'faultline';
      import { wrapHandler } from 'faultline/node';
      const wrap = (handler) => wrapHandler(handler, { flushTimeoutMs: 30000 });
      const context = { functionName: 'orders', awsRequestId: 'r-1', getRemainingTimeInMillis: () => 60000 };
      const httpEvent = (rawPath, routeKey) => ({
        version: '2.0', routeKey, rawPath, rawQueryString: '', headers: { host: 'shop.example' },
        requestContext: { domainName: 'shop.example', http: { method: 'GET' } },
      });
      ${program}
      process.stdout.write('', () => process.kill(process.pid, 'SIGKILL'));`,
  });
  symlinkSync(join(ROOT, 'node_modules/hono'), join(cwd, 'node_modules/hono'), 'junction');
  const { stdout, stderr } = await runNode([...flags, 'app.mjs'], { cwd, env: backend.env });
  return { stdout, stderr, events: backend.events, errors: backend.logs.map(({ attributes }) => attributes) };
}

test('each invocation has its own scope, and its errors arrive before it ends, with no other set-up', async () => {
  const { stdout, stderr, errors, events } = await invoke(`
    const error = new Error('no stock');
    const failing = wrap(async ({ user }) => { if (user) setUser({ id: user }); throw error; });
    for (const event of [{ user: 7 }, {}]) console.log(await failing(event, context).catch((thrown) => thrown === error));
    console.log(await wrap(() => recordError(new Error('recovered')) && 'result')({}, context));
    const withCallback = wrap((event, context, callback) => void setImmediate(callback, new Error('by callback')));
    console.log(withCallback.length, await new Promise((resolve) => withCallback({}, context, ({ message }) => resolve(message))));
    await wrap(() => ({ statusCode: 500 }))(httpEvent('/users/7', 'GET /users/{id}'), context);
    await wrap(() => new Response('', { status: 500 }))(new Request('https://shop.example/carts/7'));`);

  expect([stdout, stderr]).toEqual(['true\ntrue\nresult\n3 by callback\n', '']);
  expect(errors.map((error) => [error['exception.message'], error['user.id']])).toEqual([
    ['no stock', '7'],
    ['no stock', undefined],
    ['recovered', undefined],
    ['by callback', undefined],
    ['GET /users/{id} answered 500', undefined],
    ['GET /carts/* answered 500', undefined],
  ]);
  expect(errors[0]).toMatchObject({ 'faultline.attr.faas.name': 'orders', 'faultline.attr.faas.invocation_id': 'r-1' });
  expect(events).toHaveLength(errors.length);
});

test("a framework behind its Lambda adapter has its errors recorded, with the framework's route", async () => {
  const program = `
    import { Hono } from 'hono';
    import { handle } from 'hono/aws-lambda';
    const app = new Hono().get('/users/:id', () => null.name).onError((error, c) => c.text('sorry', 500));
    console.log((await wrap(handle(app))(httpEvent('/users/7', 'ANY /{proxy+}'), context)).body);`;
  const { stdout, errors } = await invoke(program, ['--import', 'faultline/register']);

  expect(stdout).toBe('sorry\n');
  expect(errors).toMatchObject([{ 'exception.type': 'TypeError', 'http.route': '/users/:id', 'url.path': '/users/7' }]);
});

test('wrong arguments are refused when the handler is wrapped', () => {
  expect(() => wrapHandler(undefined)).toThrow('the first argument of wrapHandler() must be a function');
  expect(() => wrapHandler(() => {}, { timeout: 1 })).toThrow('has no option "timeout"');
  expect(() => wrapHandler(() => {}, { flushTimeoutMs: -1 })).toThrow('must be a number of milliseconds');
});
