import { expect, test } from 'vitest';
import { readCauses } from '../../../src/errors/read/walk.ts';
import { Fault } from '../../../src/index.ts';
import { LIMITS } from '../../../src/record/snapshot/limits.ts';
import { snapshotOf, takeSnapshot } from '../../../src/record/snapshot/take.ts';
import { logAttributes } from '../../../src/record/wire.ts';
import { frames } from '../../errors/kinds.ts';

const SECRET = ['Zq8', 'x7Lm', 'P0v'].join('');
const shared = ['route /srv/http.js:7', 'main /srv/main.js:9'];
const cause = new Fault(`refused ${SECRET}`, { frames: frames('find /srv/users.js:3', ...shared) });
const error = new Fault('outer', { cause, frames: frames('pay /srv/pay.js:5', ...shared) });

const withLocals = (owner, index, locals) =>
  takeSnapshot(
    readCauses(error, LIMITS.causes),
    {},
    { vars: (each) => (each === owner ? new Map([[index, locals]]) : undefined) },
  );

test('local variables become bounded, redacted text, and their secrets are hidden elsewhere', () => {
  const locals = { id: 7, none: undefined, url: `/a/${SECRET}`, user: { name: 'Ann', token: SECRET }, pin: 1 };
  const snapshot = withLocals(cause, 0, { ...locals, long: 'word '.repeat(1000) });
  expect(snapshot.errors[1].frames[0].vars).toEqual({
    id: '7',
    none: 'undefined',
    url: '/a/[redacted]',
    user: '{"name":"Ann","token":"[redacted]"}',
    pin: '[redacted]',
    long: expect.stringMatching(/^(word ){50,110}… \[\d+ more characters\]$/),
  });
  expect(JSON.stringify(snapshot)).not.toContain(SECRET);
  expect(snapshotOf(error).errors[1].frames[0]).not.toHaveProperty('vars');
});

test('a string that could be taken for another type keeps its quotes', () => {
  const { vars } = withLocals(cause, 0, { count: 21, text: '21', empty: '', none: 'null', name: 'Ann' }).errors[1]
    .frames[0];
  expect(vars).toEqual({ count: '21', text: '"21"', empty: '""', none: '"null"', name: 'Ann' });
});

test('a frame with variables is not folded into that of another error', () => {
  const chainOf = (owner) => JSON.parse(logAttributes(withLocals(owner, 1, { id: 7 }))['faultline.chain']).errors;
  const sharedFrames = { from: 2, count: 1 };
  expect(chainOf(cause)[1]).toMatchObject({ frames: [{}, { vars: { id: '7' } }], sharedFrames });
  expect(chainOf(error)).toMatchObject([{ frames: [{}, { vars: { id: '7' } }, {}] }, { sharedFrames }]);
});
