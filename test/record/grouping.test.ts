import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import * as rolldown from 'rolldown';
import { expect, test } from 'vitest';
import { describeForeign } from '../../src/server/grouping/describe.ts';
import { createApp, runNode } from '../support/process.ts';

const CART = `
export class ShoppingCart {
  async total(user) {
    await 0;
    return user.cart.items;
  }
  async checkout(user) {
    await 0;
    if (!user.card) throw new Error(\`no card for \${user.name}\`);
    if (!user.stock) throw new Error(\`nothing left for \${user.name}\`);
  }
  async refund(user) {
    await 0;
    return user.cart.items;
  }
}
export async function placeOrder(user) {
  await new ShoppingCart().checkout(user);
}
export function notFound(what) {
  return new RangeError(\`\${what} is missing\`);
}
export function ensure(condition, message) {
  if (!condition) throw new Error(message);
}`;

const ROUTES = `
import { ensure, notFound, placeOrder, ShoppingCart } from './cart.js';
export const routes = [];
const get = (path, handler) => routes.push([path, handler]);
get('/profile', (user) => {
  return user.profile.name;
});
get('/settings', (user) => {
  return user.settings.name;
});
get('/first', (user) => {
  return user.orders.first;
});
get('/again', (user) => {
  return user.orders.first;
});
get('/total', async (user) => {
  await new ShoppingCart().total(user);
});
get('/refund', async (user) => {
  await new ShoppingCart().refund(user);
});
get('/card', async (user) => {
  await placeOrder(user);
});
get('/stock', async (user) => {
  await placeOrder({ ...user, card: true });
});
get('/order', (user) => {
  throw notFound('order of ' + user.name);
});
get('/invoice', (user) => {
  throw notFound('invoice of ' + user.name);
});
get('/admin', (user) => {
  ensure(user.isAdmin, 'forbidden for ' + user.name);
});
get('/paid', (user) => {
  ensure(user.hasPaid, 'unpaid by ' + user.name);
});`;

const MAIN = `
import { addDestination, recordError } from 'faultline';
import { extra } from './extra.js';
const results = [];
addDestination({ name: 'test', send: (snapshot) => results.push(snapshot) });
import('./routes.js').then(async ({ routes }) => {
  for (const name of [extra(process.pid) && 'alice', 'bob']) {
    for (const [, handler] of routes) {
      try {
        await handler({ name });
      } catch (error) {
        recordError(error);
      }
    }
  }
  console.log(JSON.stringify(results.map(({ fingerprint, errors }) => ({ fingerprint, frames: errors[0].frames }))));
});`;

/** The second version has new code in every file, which changes each line number, minified name and chunk hash. */
function sources(isEdited) {
  const added = (name) => `
export function ${name}One(zzz) {
  return [zzz.qqqqqqqq, ${name}Two(zzz), zzz.xxxxxxxx, zzz.jjjjjjjj];
}
function ${name}Two(user) {
  return user > 9 ? ${name}Two(user / 9) : 1;
}
globalThis.${name} = [${name}One, ${name}Two];`;
  const edit = (name, text) => (isEdited ? added(name) + text : text);
  return {
    'package.json': '{ "type": "module" }',
    'src/cart.js': edit('cart', CART),
    'src/routes.js': edit('routes', ROUTES),
    'src/extra.js': edit('extra', '\nexport const extra = (value) => value;'),
    'src/main.js': MAIN,
  };
}

const withEsbuild = (options) => (app) =>
  esbuild.build({
    entryPoints: [join(app, 'src/main.js')],
    outdir: join(app, 'dist'),
    bundle: true,
    splitting: true,
    format: 'esm',
    external: ['faultline'],
    ...options,
  });
const withRolldown =
  (output, from = 'src') =>
  (app) =>
    rolldown.build({
      input: join(app, from, 'main.js'),
      external: ['faultline'],
      output: { dir: join(app, 'dist'), ...output },
    });
async function inTwoSteps(app) {
  const files = { entryPoints: [join(app, 'src/*.js')], outdir: join(app, 'lib') };
  await esbuild.build({ ...files, minify: true, sourcemap: true });
  await withRolldown({ minify: true, sourcemap: true }, 'lib')(app);
}

async function groupsOf(build, flags, isEdited) {
  const app = createApp(sources(isEdited));
  await build?.(app);
  const { stdout, stderr } = await runNode([...flags, build ? 'dist/main.js' : 'src/main.js'], { cwd: app });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.each([
  ['no bundler', undefined, []],
  ['esbuild', withEsbuild({}), []],
  ['esbuild, minified with a map', withEsbuild({ minify: true, sourcemap: true }), []],
  ['esbuild, minified and mapped by Node', withEsbuild({ minify: true, sourcemap: true }), ['--enable-source-maps']],
  ['Rolldown, minified with a map', withRolldown({ minify: true, sourcemap: true }), []],
  ['esbuild and then Rolldown, each with a map', inTwoSteps, []],
])(
  'with %s, twelve bugs are twelve groups, whatever the value, and after an edit elsewhere',
  async (_, build, flags) => {
    const [before, after] = await Promise.all([groupsOf(build, flags, false), groupsOf(build, flags, true)]);
    const groups = before.map(({ fingerprint }) => fingerprint);
    expect(new Set(groups).size).toBe(12);
    expect(groups.slice(12)).toEqual(groups.slice(0, 12));
    expect(after.map(({ fingerprint }) => fingerprint)).toEqual(groups);
    expect(after[6].frames.slice(0, 2)).toMatchObject([
      { function: 'ShoppingCart.checkout', source: { line: expect.stringContaining('no card for') } },
      { function: 'placeOrder' },
    ]);
  },
);

test('a minified bundle without a map keeps its groups after an edit elsewhere', async () => {
  const build = withEsbuild({ minify: true });
  const [before, after] = await Promise.all([groupsOf(build, [], false), groupsOf(build, [], true)]);
  const groups = before.map(({ fingerprint }) => fingerprint);
  expect(after.map(({ fingerprint }) => fingerprint)).toEqual(groups);
  expect(new Set(groups).size).toBe(12);
});

test.each([
  ['with a byte order mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le'), true],
  ['big-endian', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(), true],
  ['without a mark', (text) => Buffer.from(text, 'utf16le'), false],
])('a source file in UTF-16 %s is decoded and redacted, or left out', async (_, encode, isDecoded) => {
  const source = `import { recordError, addDestination } from 'faultline';
addDestination({ name: 'test', send: ({ errors }) => console.log(JSON.stringify(errors[0].frames[0])) });
const password = 'hunter2hunter2';
recordError(new Error('boom'));`;
  const app = createApp({ 'main.ts': source });
  const options = { sourcemap: true, sourcesContent: false, format: 'esm' };
  await esbuild.build({ entryPoints: [join(app, 'main.ts')], outfile: join(app, 'dist/main.mjs'), ...options });
  writeFileSync(join(app, 'main.ts'), encode(source));
  const { stdout } = await runNode(['dist/main.mjs'], { cwd: app });
  expect(stdout).not.toMatch(/hunter2|\\u0000/);
  expect(JSON.parse(stdout)).toMatchObject({ file: join(app, 'main.ts'), line: 4 });
  expect(JSON.parse(stdout).source?.line).toBe(isDecoded ? "recordError(new Error('boom'));" : undefined);
});

test('a name that V8 makes up for an anonymous caller does not split a group', async () => {
  const app = createApp({
    'main.mjs': `import { addDestination, recordError } from 'faultline';
addDestination({ name: 'test', send: ({ fingerprint }) => console.log(fingerprint) });
function parseUser(input) {
  return new Error('bad user');
}
const calls = [
  ['one', () => parseUser({ email: 'x' })],
  ['other', () => parseUser({ age: 1 })],
  ['third', () => parseUser({ name: 1 })],
  ['last', () => parseUser({ city: 1 })],
];
const errors = calls.map(([, call]) => call());
console.log(errors.map(({ stack }) => stack.split('\\n')[2].split(' ')[5]).join());
for (const error of errors) recordError(error);`,
  });
  const [caller, one, other] = (await runNode(['main.mjs'], { cwd: app })).stdout.split('\n');
  const names = caller.split(',', 2);
  expect(names).toEqual([expect.stringContaining('.'), expect.stringContaining('.')]);
  expect(names[0]).not.toBe(names[1]);
  expect(one).toBe(other);
});

test("a function's only throw has one group, whether our SDK or a plain one reports it", async () => {
  const app = createApp({
    'main.mjs': `import { addDestination, recordError } from 'faultline';
addDestination({ name: 'test', send: (snapshot) => console.log(JSON.stringify(snapshot)) });
function load(id) {
  throw new RangeError('no cart ' + id);
}
try {
  load(4);
} catch (error) {
  recordError(error);
}`,
  });
  const snapshot = JSON.parse((await runNode(['main.mjs'], { cwd: app })).stdout);
  const plain = { type: snapshot.name, message: snapshot.message, stacktrace: snapshot.stack };
  expect([snapshot.fingerprint, snapshot.previousFingerprint]).toEqual([describeForeign(plain).fingerprint, undefined]);
});
