import { expect, test } from 'vitest';
import { callerFrame, Fault, framesOf, withoutStacks, wrap } from '../../src/index.ts';
import { frames } from './kinds.ts';

const error = new Fault('x', {
  frames: frames(
    'query /srv/node_modules/@db/pg/a.js:1',
    'load /srv/src/app.js:2',
    'route /srv/node_modules/express/r.js:3',
    'next /srv/node_modules/express/r.js:4',
    'emit node:events:5',
  ),
});
const names = (options) => framesOf(error, options).map((frame) => frame.function);

test('an error can be built on given frames, and each has its place, package and origin', () => {
  expect(framesOf(error).slice(0, 2)).toEqual([
    { function: 'query', file: '/srv/node_modules/@db/pg/a.js', line: 1, column: 1, package: '@db/pg', inApp: false },
    { function: 'load', file: '/srv/src/app.js', line: 2, column: 1, inApp: true },
  ]);
});

test('source lines come on request, and never for given frames', () => {
  const local = new Error('the marker');
  expect(framesOf(local)[0]).not.toHaveProperty('source');
  expect(framesOf(local, { source: true })[0].source.line).toContain('the marker');
  expect(framesOf(new Fault('x', { frames: framesOf(local) }), { source: true })[0]).not.toHaveProperty('source');
});

test('a layer gives the full stack of what it wraps, or on request its own call site', () => {
  expect(framesOf(wrap(wrap(error)))).toEqual(framesOf(error));
  expect(framesOf(wrap(error), { own: true })).toMatchObject([{ file: import.meta.filename }]);
});

test('a value without a stack gives the current one, and a stackless error only on request', () => {
  const bare = new Fault('x', { stacks: 'never' });
  const inner = (...args) => framesOf(...args)[0]?.function;
  const outer = (...args) => inner(...args);
  expect([outer(), outer('text'), outer(undefined, { skip: 1 })]).toEqual(['inner', 'inner', 'outer']);
  expect([outer(bare), outer(bare, { orCurrent: true }), outer('text', { orCurrent: false })]).toEqual([
    undefined,
    'inner',
    undefined,
  ]);
});

test('callerFrame gives one caller, with stacks off too', () => {
  const inner = (skip) => callerFrame(skip);
  const middle = (skip) => inner(skip);
  const outer = (skip) => middle(skip);
  expect(withoutStacks(() => [outer().function, outer(1).function, outer(500)])).toEqual([
    'middle',
    'outer',
    undefined,
  ]);
});

test('a limit marks where it cut', () => {
  expect(framesOf(error, { limit: 2 }).map((frame) => frame.omitted)).toEqual([undefined, 3]);
  expect(framesOf(error, { limit: 5 }).at(-1)).not.toHaveProperty('omitted');
});

test('frames can be dropped, trimmed, shortened and cleaned', () => {
  expect(names({ drop: (frame) => !frame.inApp })).toEqual(['load']);
  expect(names({ trimAbove: 'express' })).toEqual(['route', 'next', 'emit']);
  expect(names({ trimBelow: 'express' })).toEqual(['query', 'load', 'route', 'next']);
  expect(names({ trimAbove: 'absent', trimBelow: 'absent' })).toHaveLength(5);
  expect(names({ clean: (all) => all.reverse(), limit: 1 })).toEqual(['emit']);
  const file = (stripPrefix) => framesOf(error, { stripPrefix })[1].file;
  expect([file('/srv'), file('/srv/'), file('/sr')]).toEqual(['src/app.js', 'src/app.js', '/srv/src/app.js']);
});

test('a wrong option is refused', () => {
  expect(() => names({ limit: -1 })).toThrow(/limit must be a whole number of frames, but it is -1/);
  expect(() => names({ depth: 1 })).toThrow(/no option "depth"/);
});
