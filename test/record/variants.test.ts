import { expect, test, vi } from 'vitest';
import { defineError, flush, recordError } from '../../src/index.ts';
import { collect } from '../support/telemetry.ts';

const LIMIT = { rateLimit: { burst: 2, perSecond: 0 }, stacks: 'always' };
const coded = (code) => Object.assign(new Error('failed'), { code });
const unknownColumn = (name) => Object.assign(new Error(`column "${name}" does not exist`), { code: '42703' });
const wrongType = (name) => Object.assign(new Error('WRONGTYPE'), { command: { name } });

function storm(record) {
  return Array.from({ length: 150 }, record).at(-1);
}

test('a storm from one throw site of a definition does not hide another, and each id opens its own', async () => {
  const snapshots = collect(LIMIT);
  const Failed = defineError('variants.site');
  const common = () => recordError(new Failed());
  const rare = () => recordError(new Failed());
  const commonId = storm(common);
  const rareId = rare();
  const functionOf = (id) => snapshots.find(({ eventId }) => eventId === id).errors[0].frames[0].function;
  expect([commonId, rareId, common(), rare()].map(functionOf)).toEqual(['common', 'rare', 'common', 'rare']);
  expect(snapshots).toHaveLength(3);
  await flush();
  expect(snapshots.reduce((sum, { count }) => sum + count, 0)).toBe(153);
});

test.each([
  ['code', () => coded('ECONNRESET'), () => coded('ENOSPC')],
  ['numeric code', () => coded(11000), () => coded(13)],
  ['column', () => unknownColumn('nmae'), () => unknownColumn('totl')],
  ['command', () => wrongType('lpush'), () => wrongType('hgetall')],
  ['wording', () => 'queue is full', () => 'disk is full'],
])('under one chosen fingerprint, a root cause with another %s gets through', (fingerprint, common, rare) => {
  const snapshots = collect(LIMIT);
  const record = (cause) => recordError(new Error('job failed', { cause }), { fingerprint });
  storm(() => record(common()));
  expect(record(rare())).toBe(snapshots[2].eventId);
});

test('values in a message are no new root cause', () => {
  const snapshots = collect(LIMIT);
  storm((_, number) => recordError(new Error(`order ${number} of "user${number}" failed`)));
  expect(snapshots).toHaveLength(2);
});

test('at most 20 new variants of a group pass the rate limit in a minute', () => {
  const snapshots = collect(LIMIT);
  vi.useFakeTimers({ toFake: ['Date'] });
  const record = (_, number) => recordError(coded(`E${number}`), { fingerprint: 'flood' });
  storm(record);
  expect(snapshots).toHaveLength(22);
  vi.setSystemTime(Date.now() + 60_000);
  storm(record);
  expect(snapshots).toHaveLength(42);
});
