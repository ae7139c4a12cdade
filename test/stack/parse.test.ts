import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseStack } from '../../src/stack/parse.ts';

const frameOf = (call) => parseStack(`Error: boom\n    at ${call}`)[0];
const app = (name, file, line = 4, column = 9) => ({
  ...(name && { function: name }),
  file,
  line,
  column,
  inApp: true,
});

test.each([
  ['load (/srv/app.js:4:9)', app('load', '/srv/app.js')],
  ['/srv/app/(shop)/[id]/page.js:4:9', app('', '/srv/app/(shop)/[id]/page.js')],
  ['Page (/srv/app/(shop)/[id]/page.js:4:9)', app('Page', '/srv/app/(shop)/[id]/page.js')],
  ['/srv/my app (old)/a.js:4:9', app('', '/srv/my app (old)/a.js')],
  ['run (/srv/a (b/c.js:4:9)', app('run', '/srv/a (b/c.js')],
  ['run (/srv/12:30:00/a.js:4:9)', app('run', '/srv/12:30:00/a.js')],
  ['GET /users (list) (/srv/a.js:4:9)', app('GET /users (list)', '/srv/a.js')],
  ['new Cart (/srv/a.js:4:9)', app('new Cart', '/srv/a.js')],
  ['Cart.add [as put] (/srv/a.js:4:9)', app('Cart.add [as put]', '/srv/a.js')],
  ['async load (/srv/a.js:4:9)', app('load', '/srv/a.js')],
  ['async (/srv/a.js:4:9)', app('async', '/srv/a.js')],
  ['async /srv/a.js:4:9', app('', '/srv/a.js')],
  ['async file:///srv/caf%C3%A9%20x/a.mjs?v=2:4:9', app('', '/srv/café x/a.mjs')],
  ['file:///srv/100%/a.mjs:4:9', app('', '/srv/100%/a.mjs')],
  ['run (C:\\Program Files (x86)\\shop\\a.js:4:9)', app('run', 'C:\\Program Files (x86)\\shop\\a.js')],
  ['run (file:///C:/shop/a.mjs:4:9)', app('run', 'C:\\shop\\a.mjs')],
  ['run (file://files/share/a.mjs:4:9)', app('run', '\\\\files\\share\\a.mjs')],
  ['run (http://localhost:3000/a.js:4:9)', app('run', 'http://localhost:3000/a.js')],
  ['run (webpack-internal:///(rsc)/./app/a.tsx:4:9)', app('run', 'webpack-internal:///(rsc)/./app/a.tsx')],
  ['data:text/javascript,throw new Error("key"):4:9', app('', 'data:text/javascript')],
  ['[eval]:4:9', app('', '[eval]')],
  ['eval (eval at run (/srv/(shop)/a.js:4:9), <anonymous>:1:7)', app('eval', '/srv/(shop)/a.js')],
  ['f (eval at g (eval at run (C:\\a (1)\\a.js:4:9)), <anonymous>:1:7)', app('f', 'C:\\a (1)\\a.js')],
  ['eval at run (file:///srv/a.mjs:4:9), <anonymous>:1:7', app('', '/srv/a.mjs')],
  ['run (/srv/a.js:4)', { function: 'run', file: '/srv/a.js', line: 4, inApp: true }],
  ['async Promise.all (index 3)', { function: 'Promise.all', inApp: false }],
  ['Array.map (<anonymous>)', { function: 'Array.map', inApp: false }],
  ['Array.map (native)', { function: 'Array.map', inApp: false }],
  ['<anonymous>', { inApp: false }],
  ['<anonymous>:1:7', { line: 1, column: 7, inApp: false }],
  ['add (wasm://wasm/0a1b2c3d:wasm-function[1]:0x4f)', { function: 'add', file: 'wasm://wasm/0a1b2c3d', inApp: false }],
  ['wasm://wasm/0a1b2c3d:wasm-function[1]:0x4f', { file: 'wasm://wasm/0a1b2c3d', inApp: false }],
  ['open (node:fs:4:9)', { ...app('open', 'node:fs'), inApp: false }],
])('reads the frame "at %s"', (call, expected) => {
  expect(frameOf(call)).toStrictEqual(expected);
});

test.each([
  ['/srv/node_modules/express/lib/a.js', 'express'],
  ['/srv/node_modules/.pnpm/@a+b@1.0.0/node_modules/@a/b/c.js', '@a/b'],
  ['C:\\shop\\node_modules\\@a\\b\\c.js', '@a/b'],
  ['/srv/.yarn/cache/pg-npm-8.zip/node_modules/pg/a.js', 'pg'],
  [new URL('../../dist/index.mjs', import.meta.url).href, 'faultline'],
  [new URL('../../src/stack/parse.ts', import.meta.url).href, 'faultline'],
])('%s belongs to the package %s and is not in-app', (file, name) => {
  expect(frameOf(`run (${file}:1:1)`)).toMatchObject({ inApp: false, package: name });
});

test('reads what this V8 really prints for awaited, evaluated and built-in calls', async () => {
  const script = `(async function outer() {
    await Promise.all([0, (async () => { await 0; [1].map(() => eval('null.x')); })()]);
  })()`;
  const error = await runInNewContext(script, {}, '/srv/(shop)/a.js').catch((thrown) => thrown);
  const frames = parseStack(error.stack);
  expect(frames).toContainEqual({ function: 'Array.map', inApp: false });
  expect(frames).toContainEqual({ function: 'Promise.all', inApp: false });
  expect(frames).toContainEqual(app('outer', '/srv/(shop)/a.js', 2, 5));
});

test('CRLF, a byte-order mark and colours change nothing', () => {
  const error = Object.assign(new Error('boom'), { code: 'E_BOOM' });
  const coloured = `\ufeff${inspect(error, { colors: true }).replaceAll('\n', '\r\n')}`;
  expect(parseStack(coloured)).toEqual(parseStack(error.stack));
  expect(parseStack(coloured).length).toBeGreaterThan(1);
});

test.each([
  [''],
  ['Error: boom'],
  ['Error: give\n    at least one (or two)'],
  ['Error: due\n  at 10:30:00'],
  [undefined],
])('finds no frames in %j', (text) => expect(parseStack(text)).toEqual([]));

test('any frame that V8 could print is read back as it was', () => {
  const segment = fc.stringMatching(/^[a-z([][\w ()[\]@.é-]{0,8}$/);
  const frame = fc.record({
    name: fc.stringMatching(/^(?:(?:new )?[A-Z]\w{0,6}(?:\.<anonymous>| \[as \w\])?)?$/),
    root: fc.constantFrom(['/', '/'], ['D:\\', '\\']),
    folders: fc.array(segment, { maxLength: 4 }),
    line: fc.integer({ min: 1 }),
    column: fc.integer({ min: 1 }),
    awaited: fc.boolean(),
  });
  const property = fc.property(fc.array(frame, { maxLength: 6 }), fc.constantFrom('\n', '\r\n'), (frames, end) => {
    const expected = frames.map(({ name, root, folders, line, column }) =>
      app(name, root[0] + [...folders, 'a.js'].join(root[1]), line, column),
    );
    const lines = expected.map(({ function: name, file, line, column }, index) => {
      const place = `${file}:${line}:${column}`;
      return `    at ${frames[index].awaited ? 'async ' : ''}${name ? `${name} (${place})` : place}`;
    });
    expect(parseStack(['Error: boom', ...lines].join(end))).toStrictEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('any mixture of stack fragments gives well-formed frames', () => {
  const piece = fc.constantFrom('\n    at ', ' (', ')', ':1', 'eval at ', 'file://', '%', '/a.js', '\r', 'async ', ' ');
  const property = fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), (pieces) => {
    for (const frame of parseStack(pieces.join(''))) {
      for (const value of Object.values(frame)) expect([undefined, '', Number.NaN]).not.toContain(value);
    }
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

// At this size a quadratic parser would run for many minutes.
test.each([' ', ' (', ':1', '1', ' (eval at ', '/node_modules', '\n', '\n at a:1\n', '\n    at a:1:1\nx', '\u001b['])(
  'finishes on a megabyte of %j',
  (piece) => {
    const filler = piece.repeat(2 ** 20 / piece.length);
    expect(
      parseStack(`Error\n    at f (eval at ${filler}:1:1)\n    at g (/${filler}:1:1)\n    at h (/a.js:1:1)`).length,
    ).toBeGreaterThan(0);
  },
);
