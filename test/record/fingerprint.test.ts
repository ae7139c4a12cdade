import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { defineError, Fault, withoutStacks, wrap } from '../../src/index.ts';
import { recordError } from '../../src/record/record.ts';
import { snapshotOf } from '../../src/record/snapshot/take.ts';
import { collect } from '../support/telemetry.ts';

const groups = (...errors) => new Set(errors.map((error) => snapshotOf(error).fingerprint)).size;
const Failed = defineError('order.failed', { message: 'order {orderId} failed' });

test('a defined error stays in its group whatever its values, place, stack or layers', () => {
  const elsewhere = () => new Failed({ orderId: 2 });
  expect(groups(new Failed({ orderId: 1 }), elsewhere(), withoutStacks(elsewhere), wrap(elsewhere(), 'paying'))).toBe(
    1,
  );
});

test('the ids of its causes tell groups apart', () => {
  const from = (code) => new Failed({ orderId: 1 }, { cause: Object.assign(new Error(), { code }) });
  expect(groups(from('ENOENT'), from('ENOENT'), from('EPIPE'), new Failed({ orderId: 1 }))).toBe(3);
});

test('a foreign error is grouped by where it was thrown, not by its message or its layers', () => {
  const here = () => new Error(`bad token ${randomBytes(8).toString('hex')}`);
  const there = () => new Error('bad token');
  expect(groups(here(), here(), wrap(here(), 'checking'))).toBe(1);
  expect(groups(here(), there())).toBe(2);
});

test('errors with neither id nor frames are grouped by their wording', () => {
  expect(groups('order 17 failed', 'order 9041 failed')).toBe(1);
  expect(groups(new Fault('order 17 failed'), new Fault('order 18 failed', { stacks: 'never' }))).toBe(1);
  expect(groups(new Fault('disk full'), new Fault('queue full'), { status: 1 }, { reason: 1 })).toBe(4);
});

test('a definition or a call can name the group', () => {
  const snapshots = collect();
  const Outage = defineError('db.down', { fingerprint: 'database' });
  recordError(wrap(new Outage(), 'saving'));
  recordError(new Outage(), { fingerprint: 'replica' });
  recordError(new Error('x'), { fingerprint: 'of ann@example.com' });
  expect(snapshots.map(({ fingerprint }) => fingerprint)).toEqual([
    'database',
    'replica',
    expect.stringMatching(/^[0-9a-f]{16}$/),
  ]);
});
