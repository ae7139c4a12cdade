import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { createApp, runNode } from '../support/process.ts';
import { startBugsink } from './bugsink/peer.ts';

const PRELUDE = `import { addDestination, defineError, flush, recordError } from 'faultline';
import { sentryDestination } from 'faultline/sentry';
addDestination(sentryDestination({ dsn: process.argv[2] }));
`;

let bugsink;
beforeAll(async () => {
  bugsink = await startBugsink({ validation: 'strict' });
});
afterAll(() => bugsink?.stop());

/** Runs a script that leaves event ids in `ids`, and returns the events as Bugsink has stored them. */
async function record(script) {
  const ending = 'console.log(JSON.stringify({ ids, delivered: await flush(60_000) }));';
  const cwd = createApp({ 'app.mjs': `${PRELUDE}${script}\n${ending}` });
  const { stdout, stderr } = await runNode(['app.mjs', bugsink.dsn], { cwd });
  expect(stderr).toBe('');
  const { ids, delivered } = JSON.parse(stdout);
  expect(delivered).toBe(true);
  const lookUp = (id) =>
    vi.waitFor(() => bugsink.get('events/lookup', { event_id: id }), { timeout: 60_000, interval: 250 });
  return Promise.all(ids.map(lookUp));
}

test('Bugsink shows the chain, with frames and source lines, under our event id', async () => {
  const [event] = await record(`
    const OrderFailed = defineError('order.failed', { type: 'storage', message: 'order {orderId} failed' });
    function parseOrder() {
      throw new SyntaxError('unexpected end');
    }
    function placeOrder() {
      try { parseOrder(); } catch (cause) { return new OrderFailed({ orderId: 42 }, { cause }); }
    }
    const ids = [recordError(placeOrder())];`);

  const [cause, outer] = event.data.exception.values;
  expect(cause).toMatchObject({ type: 'SyntaxError', value: 'unexpected end' });
  expect(cause.stacktrace.frames.at(-1)).toMatchObject({ function: 'parseOrder', lineno: 7, in_app: true });
  expect(outer.stacktrace.frames.at(-1)).toMatchObject({ function: 'placeOrder', in_app: true });
  for (const shown of ['SyntaxError', 'order 42 failed', 'parseOrder', "throw new SyntaxError('unexpected end');"]) {
    expect(event.stacktrace_md).toContain(shown);
  }

  const { results: issues } = await bugsink.get('issues', { q: 'id:order.failed' });
  expect(issues).toMatchObject([{ id: event.issue, calculated_value: 'order 42 failed' }]);
});

test('Bugsink groups by our fingerprint, not by the message', async () => {
  const events = await record(`
    const UserNotFound = defineError('user.not_found', { message: '{name} not found' });
    const CartNotFound = defineError('cart.not_found', { message: '{name} not found' });
    const refuse = (name) => new RangeError('no seat for ' + name);
    const ids = ['alice', 'bob'].flatMap((name) =>
      [new UserNotFound({ name }), new CartNotFound({ name }), refuse(name)].map((error) => recordError(error)));`);

  const issues = events.map(({ issue }) => issue);
  expect(issues.slice(3)).toEqual(issues.slice(0, 3));
  expect(new Set(issues).size).toBe(3);
});

test("an error group, a cycle and values that are no errors pass Bugsink's strict validation", async () => {
  const [group, cycle, ...others] = await record(`
    const loop = new Error('loop');
    loop.cause = new Error('back', { cause: loop });
    const group = new AggregateError([new TypeError('first'), new RangeError('second')], '');
    const ids = [group, loop, null, 'text', { name: 'Plain', message: 'object' }].map((value) => recordError(value));`);

  const typesOf = ({ data }) => data.exception.values.map(({ type }) => type).sort();
  expect(typesOf(group)).toEqual(['AggregateError', 'RangeError', 'TypeError']);
  expect(typesOf(cycle)).toEqual(['Error', 'Error']);
  expect(others.map(({ data }) => data.exception.values[0].mechanism.synthetic)).toEqual([true, true, false]);
});

test('Bugsink has the request, the user, the breadcrumbs, the variables and the release', async () => {
  const [event] = await record(`
    import { createServer } from 'node:http';
    import { addBreadcrumb, configure, setUser } from 'faultline';
    import { start } from 'faultline/node';
    process.env.OTEL_SDK_DISABLED = 'true';
    start({ release: 'shop@3', environment: 'staging' });
    const sampled = (error) => ({ ...error, frames: error.frames.map((frame) => ({ ...frame, vars: { total: '12.5' } })) });
    configure({ beforeSend: (snapshot) => ({ ...snapshot, errors: snapshot.errors.map(sampled) }) });
    const ids = [];
    const server = createServer((request, response) => {
      setUser({ id: 42, plan: 'gold' });
      addBreadcrumb({ message: 'cart is empty', category: 'cart', level: 'warn', data: { items: 0 } });
      ids.push(recordError(new Error('no cart')));
      response.end();
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    await fetch('http://127.0.0.1:' + server.address().port + '/carts/7?page=2&token=hunter2');
    server.close().closeAllConnections();`);

  expect(event.data).toMatchObject({
    release: 'shop@3',
    environment: 'staging',
    transaction: 'GET /carts/7',
    user: { id: '42', data: { plan: 'gold' } },
    request: { method: 'GET', query_string: 'page=2&token=[redacted]' },
    breadcrumbs: [{ category: 'cart', level: 'warning', message: 'cart is empty', data: { items: 0 } }],
  });
  expect(event.stacktrace_md).toMatch(/total.*12\.5/);
  const { results: issues } = await bugsink.get('issues', { q: 'user:42 release:shop@3 environment:staging' });
  expect(issues).toMatchObject([{ id: event.issue, transaction: 'GET /carts/7' }]);
});
