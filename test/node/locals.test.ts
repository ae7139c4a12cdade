import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../support/process.ts';
import { appWith, framesOf } from './deaths/app.ts';

const env = { FAULTLINE_LOCALS: '1' };
const varsOf = (log) => framesOf(log).flatMap((frame) => frame.vars ?? []);

async function run(files, options = {}) {
  const app = await appWith(files);
  const ended = await app.start({ env, ...options }).ended;
  expect(ended).toMatchObject({ code: 0, stderr: '' });
  return { ...app, ...ended, vars: app.errors().map(varsOf) };
}

const ORDER = `
  import { recordError } from 'faultline';
  function price(order, password) {
    const currency = 'EUR';
    for (const item of order.items) {
      const quantity = item.quantity;
      if (quantity < 0) throw new RangeError('bad quantity in ' + currency + password.length);
    }
  }
  function checkout(orderId) {
    const order = { items: [{ quantity: -orderId }], get total() { console.log('getter'); } };
    try { price(order, 'hunter2-' + orderId); } catch (error) { recordError(error); console.log(Object.keys(error).length, order.items.length); }
  }
  for (const id of [1, 2, 3]) checkout(id);`;

test('the second occurrence has the variables of its blocks and callers, redacted, and later ones have none', async () => {
  const { vars, stdout, backend } = await run(ORDER);
  expect(vars.map((frames) => frames.length > 0)).toEqual([false, true, false]);
  expect(vars[1]).toMatchObject([
    {
      quantity: '-2',
      item: '{"quantity":-2}',
      currency: 'EUR',
      password: '[redacted]',
      order: expect.stringContaining('[getter]'),
    },
    { orderId: '2' },
    { id: '2' },
  ]);
  expect(stdout).toBe('0 1\n'.repeat(3));
  expect(backend.requests.map(({ body }) => body).join()).not.toContain('hunter2-2');
  expect(JSON.stringify(backend.events)).toContain('"vars":{');
});

test.each([[[]], [['--enable-source-maps']]])(
  'a minified bundle gives the original names, with the flags %j',
  async (flags) => {
    const stdin = { contents: ORDER, sourcefile: 'src/order.js' };
    const options = { minify: true, format: 'esm', sourcemap: 'inline', write: false };
    const { vars } = await run(buildSync({ stdin, ...options }).outputFiles[0].text, { flags });
    expect(vars[1].slice(0, 2)).toMatchObject([{ item: '{"quantity":-2}', password: '[redacted]' }, { orderId: '2' }]);
  },
);

test('TypeScript under tsx gives its variables', async () => {
  const flags = ['--import', `${ROOT}node_modules/tsx/dist/esm/index.mjs`];
  const { vars } = await run({ 'app.mts': `interface Unused {\n a: 1\n}\n${ORDER}` }, { flags, args: ['app.mts'] });
  expect(vars[1][0]).toMatchObject({ quantity: '-2' });
});

test.each([
  ['now and then', 5],
  ['rarely', 1000],
])('a site that fails %s gives the variables of the call that failed', async (_name, every) => {
  const { vars } = await run(`
    import { recordError } from 'faultline';
    async function cityOf(user) {
      await null;
      return [user.id].map((id) => id).join() +
        user.address.city;
    }
    for (const round of [1, 2]) {
      const users = Array.from({ length: ${every} }, (_, id) => ({ id, round, address: id === ${every - 3} ? null : {} }));
      await Promise.all(users.map(cityOf)).catch((error) => recordError(error));
    }`);
  expect(JSON.parse(vars[1][0].user)).toEqual({ id: every - 3, round: 2, address: null });
});

test("an error that a library rejects with, or that is never thrown, has its own job's variables", async () => {
  const { errors } = await run(`
    import { readFile } from 'node:fs/promises';
    import { recordError, withSpan } from 'faultline';
    async function load(name) {
      const text = await readFile(name);
      return text.length + name.length;
    }
    const check = (value, done) => done(new Error('unfit ' + value));
    const job = (name) => withSpan('job', () => load(name)).catch(() => {});
    await job('first');
    await Promise.all(['app.mjs', 'second', 'app.mjs'].map(job));
    for (const value of [1, 2]) check(value, (error) => recordError(error));`);
  expect(errors().map((log) => varsOf(log)[0])).toMatchObject([
    undefined,
    { name: 'second' },
    undefined,
    { value: '2' },
  ]);
});

test('a site that killed the process is armed at the next start', async () => {
  const { start, errors } = await appWith(`
    function connect(settings) { return settings.database.host; }
    connect({ port: 5 });`);
  const [first, second] = [await start({ env }).ended, await start({ env }).ended];
  expect(second).toEqual(first);
  expect(errors().map((log) => varsOf(log)[0])).toEqual([undefined, { settings: '{"port":5}' }]);
});

test.each([
  ['by default', { env: {} }],
  ['under --inspect', { flags: ['--inspect=127.0.0.1:0'] }],
])('no variables are taken %s', async (_name, options) => {
  const { start, errors } = await appWith(ORDER);
  expect((await start({ env, ...options }).ended).code).toBe(0);
  expect(errors().map(varsOf)).toEqual([[], [], []]);
});

test('the app goes on although another of its threads is connected to the inspector', async () => {
  const { vars } = await run(`
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const worker = new Worker(\`
      const { parentPort } = require('node:worker_threads');
      const session = new (require('node:inspector').Session)();
      session.connectToMainThread();
      session.post('Profiler.enable', () => parentPort.postMessage(0));
      parentPort.on('message', () => { session.disconnect(); parentPort.postMessage(0); });\`, { eval: true, execArgv: [] });
    await once(worker, 'message');
    ${ORDER}
    worker.postMessage(0);
    await once(worker, 'message');
    worker.unref();`);
  expect(vars[1][0]).toMatchObject({ quantity: '-2' });
});

test("the request's own credentials are hidden in a variable of any name", async () => {
  const { vars, backend } = await run(`
    import { createServer } from 'node:http';
    import { recordError } from 'faultline';
    const server = createServer(({ headers }, response) => {
      const [kind, bare] = headers.authorization.split(' ');
      recordError(new Error('denied ' + (kind + bare).length));
      response.end();
    }).listen(0, '127.0.0.1', async () => {
      const headers = { authorization: 'Bearer ' + 'Zq9'.repeat(5) };
      for (const _ of [1, 2]) await fetch('http://127.0.0.1:' + server.address().port, { headers });
      server.close();
    });`);
  expect(vars[1][0]).toMatchObject({ bare: '[redacted]' });
  expect(backend.requests.map(({ body }) => body).join()).not.toContain('Zq9Zq9');
});
